import assert from 'node:assert/strict';
import * as zlib from 'node:zlib';
import { parseMessageFile } from '../../src/files/format/read';
import { formatMessageFile, formatMessageLine } from '../../src/files/format/write';
import { decodeBody } from '../../src/message/body/decode';
import { bodyView } from '../../src/message/body/views';
import type { Message } from '../../src/message/message';
import { withBody } from '../support/messages';
import { hex } from '../support/wire';

const edit = (message: Message, from: string, to: string) =>
  parseMessageFile(formatMessageFile(message).replace(from, to)).message.body;
const zstd = zlib as unknown as Record<
  'zstdCompressSync' | 'zstdDecompressSync',
  (data: Buffer | string) => Buffer
>;

describe('bodies', () => {
  const compressions = [
    ['gzip by its magic bytes', undefined, zlib.gzipSync, zlib.gunzipSync],
    ["Spring's gzip", 'gzip:UTF-8', zlib.gzipSync, zlib.gunzipSync],
    ['deflate', 'deflate', zlib.deflateSync, zlib.inflateSync],
    ['bare deflate', 'deflate', zlib.deflateRawSync, zlib.inflateRawSync],
    ['brotli', 'br', zlib.brotliCompressSync, zlib.brotliDecompressSync],
    ['zstd by its magic bytes', undefined, zstd.zstdCompressSync, zstd.zstdDecompressSync],
  ] as const;
  for (const [name, contentEncoding, compress, expand] of compressions) {
    it(`shows what is inside ${name}, and compresses an edit the same way`, () => {
      const message = withBody(compress('{"n":1}'), { contentEncoding });
      assert.equal(expand(edit(message, '"n": 1', '"n": 2')).toString(), '{"n":2}');
    });
  }

  it('reads and writes the declared charset, and refuses a character that it lacks', () => {
    const message = withBody(hex('63 61 66 e9'), { contentType: 'text/plain; charset="ISO-8859-1"' });
    assert.deepEqual(edit(message, 'café', 'thé'), hex('74 68 e9'));
    assert.throws(() => edit(message, 'café', '5 €'), /iso-8859-1, has no "€"/);
  });

  it('keeps a byte-order mark through an edit', () => {
    assert.deepEqual(
      edit(withBody(Buffer.from('\uFEFF[1]', 'utf16le')), '    1', '2'),
      Buffer.from('\uFEFF[2]', 'utf16le'),
    );
    assert.deepEqual(edit(withBody('\uFEFF[1]'), '    1', '2'), Buffer.from('\uFEFF[2]'));
  });

  for (const [contentType, before, after] of [
    [
      'application/x-msgpack',
      '82 a1 6e 01 a1 62 cf 0020000000000001',
      '82 a1 6e 02 a1 62 cf 0020000000000001',
    ],
    ['application/cbor', 'a2 61 6e 01 61 62 1b 0020000000000001', 'a2 61 6e 02 61 62 1b 0020000000000001'],
  ]) {
    it(`shows ${contentType} as exact JSON, and encodes an edit`, () => {
      const message = withBody(hex(before!), { contentType });
      assert.equal(decodeBody(message).text, '{"n":1,"b":9007199254740993}');
      assert.deepEqual(edit(message, '"n": 1', '"n": 2'), hex(after!));
    });
  }

  it('refuses an edit that would turn bytes into text', () => {
    const message = withBody(hex('82 a1 6e 01 a1 62 c4 01 ff'), { contentType: 'application/msgpack' });
    assert.throws(() => edit(message, '"n": 1', '"n": 2'), /types that JSON cannot express/);
  });

  it('opens each body in its own language', () => {
    const view = (body: Buffer | string) => bodyView(decodeBody(withBody(body)));
    assert.deepEqual(view('{"a":[],"b":1.0}'), { extension: 'json', text: '{\n  "a": [],\n  "b": 1.0\n}\n' });
    assert.deepEqual(
      [view('<?xml version="1.0"?><a/>').extension, view('x^2 is plain').extension],
      ['xml', 'txt'],
    );
    assert.match(view(hex('00 41 ff')).text, /^00000000 {2}00 41 ff +\.A\.\n$/);
  });

  const undecodable: [string, Message, RegExp][] = [
    [
      'expands too far',
      withBody(zlib.gzipSync(Buffer.alloc(65 * 2 ** 20))),
      /expands past the limit of 64 MiB/,
    ],
    ['is not what it declares', withBody('plain', { contentEncoding: 'gzip' }), /not valid gzip/],
    ['is deep JSON', withBody('['.repeat(100_000) + ']'.repeat(100_000)), /nests past the limit of 256/],
    [
      'is deep CBOR',
      withBody(Buffer.alloc(100_000, 0x81), { contentType: 'application/cbor' }),
      /nests past/,
    ],
    [
      'claims huge arrays',
      withBody(hex('dcffff'.repeat(200)), { contentType: 'application/msgpack' }),
      /not valid MessagePack/,
    ],
  ];
  for (const [name, message, reason] of undecodable) {
    it(`shows a body that ${name} undecoded, with the reason, and still saves it`, () => {
      assert.match(formatMessageFile(message), reason);
      for (const format of [formatMessageFile, formatMessageLine])
        assert.ok(parseMessageFile(format(message)).message.body.equals(message.body));
    });
  }
});
