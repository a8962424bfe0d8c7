import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import * as fc from 'fast-check';
import { formatMessageFile, formatMessageTab } from '../../src/files/format/write';
import { parseMessageFile } from '../../src/files/format/read';
import { readMessageText } from '../../src/files/input/read';
import { formatForkFile } from '../../src/files/output/dump-queue';
import { decodeBody } from '../../src/message/body/decode';
import { interpretBody } from '../../src/message/body/interpret';
import { parseSections } from '../../src/message/body/amqp10';
import { parsePhp, phpToJson } from '../../src/message/body/php';
import { typeNamed } from '../../src/message/body/protobuf/catalogue';
import { ProtobufDecoder } from '../../src/message/body/protobuf/decode';
import { guessProtobuf } from '../../src/message/body/protobuf/guess';
import { openStrings } from '../../src/message/body/inner-strings';
import { compileFilter } from '../../src/message/filter/compile';
import { facetsOf } from '../../src/message/filter/facets';
import { Problem } from '../../src/base/problem';
import { WireReader } from '../../src/message/wire/reader';
import { WireWriter } from '../../src/message/wire/writer';
import { bytes, message, seeded } from '../support/arbitraries';
import { samples, useShopTypes } from '../support/bodies';
import { collect } from '../support/engine';
import { fixture, messageOf, readAs, withBody } from '../support/messages';

// Any input gives a value or our own error. mocha's timeout bounds the time, and the last test the memory.

async function valueOrProblem(attempt: () => unknown) {
  try {
    await attempt();
  } catch (error) {
    // A reader's caller wraps whatever it throws, so the cause must be ours too.
    assert.ok(
      error instanceof Problem && (!error.details.file || error.cause instanceof Problem),
      error as Error,
    );
  }
}

const junk = fc.oneof(
  bytes(4),
  fc
    .constantFrom('"', '{', '}', '[', ']', ',', ':', '/*', '\\', 'null', '-1', '1e999', '"$raw"', '\n')
    .map((text) => Buffer.from(text)),
);

/** Valid input with a few pieces replaced. */
const damaged = (valid: fc.Arbitrary<Buffer>) =>
  fc
    .tuple(valid, fc.array(fc.tuple(fc.nat(), fc.nat(6), junk), { minLength: 1, maxLength: 3 }))
    .map(([original, edits]) =>
      edits.reduce((all, [at, length, piece]) => {
        const start = at % (all.length + 1);
        return Buffer.concat([all.subarray(0, start), piece, all.subarray(start + length)]);
      }, original),
    );

const many = { ...seeded, numRuns: 3000 };

describe('fuzzing', () => {
  const residentAtStart = process.memoryUsage.rss();

  it('the header codec', async () => {
    const wire = message.map(({ properties }) => new WireWriter().properties(properties).result());
    await fc.assert(
      fc.property(fc.oneof(bytes(200), damaged(wire)), (input) =>
        valueOrProblem(() => new WireReader(input).properties()),
      ),
      many,
    );
  });

  const foreign = [
    '[{"payload":"aGk=","payload_encoding":"base64","payload_bytes":2,"exchange":"","routing_key":"k","properties":{"priority":1,"timestamp":5,"headers":{"x-death":[{"count":1,"time":5}]}}}]',
    '{"Headers":{"a":[1]},"Timestamp":"2026-01-01T00:00:00Z","Expiration":"","Exchange":"","RoutingKey":"k","Body":"aGk="}',
    readFileSync(fixture('dump-queue/msg-0000-headers+properties.json'), 'utf8'),
  ];
  const texts = fc.oneof(
    message.map((each) => formatMessageFile(each)),
    message.map((each) => formatForkFile(each, false, true)),
    fc.constantFrom(...foreign),
  );
  const files = damaged(texts.map((text) => Buffer.from(text)));

  it('the file readers, in chunks of any size', async () => {
    const read = (input: Buffer, size: number) =>
      collect(
        readMessageText(
          Readable.from(input.toString().match(new RegExp(`.{1,${size}}`, 'gs')) ?? []),
          'a.json',
        ),
      );
    await fc.assert(
      fc.property(files, fc.integer({ min: 1, max: 500 }), (input, size) =>
        valueOrProblem(() => read(input, size)),
      ),
      many,
    );
  });

  it('the recognition of files on disk', async () => {
    const names = fc.constantFrom('a.json', 'a.amqp.json', 'a.amqp.jsonl');
    await fc.assert(
      fc.property(names, fc.oneof(files, bytes()), (name, input) =>
        valueOrProblem(() => readAs(name, input)),
      ),
      seeded,
    );
  });

  it('nesting without end', async () => {
    for (const text of [
      '['.repeat(1e6),
      `{"body":${'{"a":'.repeat(1e5)}`,
      `{"body":1,"headers":{"a":${'['.repeat(1e5)}${']'.repeat(1e5)}}}`,
    ]) {
      await assert.rejects(readAs('a.amqp.json', text), /nests deeper|belongs here/);
    }
  });

  it('the body decoders and the diagnosis, which never throw', async () => {
    const types = fc.constantFrom('application/msgpack', 'application/cbor');
    await fc.assert(
      fc.property(
        bytes(30),
        types,
        (body, contentType) => decodeBody(withBody(body, { contentType })).bytes.length >= 0,
      ),
      many,
    );
    const filter = compileFilter('body.a.0:1 OR headers.x-death:x OR word');
    await fc.assert(
      fc.property(message, (each) => typeof filter(facetsOf(each, 'q')) === 'boolean'),
      many,
    );
  });

  describe('interpreted bodies', () => {
    useShopTypes();
    const parsers: [string, Buffer, (input: Buffer) => string][] = [
      ['PHP', samples.php.body, (input) => phpToJson(parsePhp(input))],
      [
        'AMQP 1.0',
        samples.amqp.body,
        (input) =>
          `[${parseSections(input)
            .map(({ json }) => json)
            .join()}]`,
      ],
      [
        'Protobuf',
        samples.protobuf.body,
        (input) => new ProtobufDecoder().message(typeNamed('shop.Order')!, input),
      ],
      ['field numbers', samples.protobuf.body, guessProtobuf],
      [
        'strings',
        samples.php.body,
        (input) => openStrings(JSON.stringify([JSON.stringify([input.toString()])])),
      ],
    ];
    for (const [name, valid, parse] of parsers) {
      it(`the parser of ${name}, which gives valid JSON`, async () => {
        await fc.assert(
          fc.property(fc.oneof(bytes(40), damaged(fc.constant(valid))), (input) =>
            valueOrProblem(() => JSON.parse(parse(input))),
          ),
          many,
        );
      });
    }

    const sample = fc.constantFrom(...Object.values(samples));

    it('the tab, which gives back the same bytes', async () => {
      const messages = sample.chain((each) =>
        damaged(fc.constant(each.body)).map((body) => ({ ...each, body })),
      );
      await fc.assert(
        fc.property(messages, (each) =>
          parseMessageFile(formatMessageTab(each)).message.body.equals(each.body),
        ),
        many,
      );
    });

    it('an edit, which is refused or can be read again', async () => {
      const value = fc.constantFrom(
        '0',
        '-7',
        '1.5',
        '1e999',
        '9'.repeat(19),
        '"é\\""',
        'null',
        'true',
        '[]',
        '{}',
        '[{}]',
      );
      await fc.assert(
        fc.property(sample, fc.nat(), value, (each, nth, json) => {
          const tab = formatMessageTab(each);
          const [start, end] = [tab.indexOf('"body":'), tab.indexOf('"bodyEncoding"')];
          const values = [...tab.slice(start, end).matchAll(/(?<=: |^ +)([^\s"[\]{}]+?|"[^"]*")(?=,?$)/gm)];
          const { index, 0: old } = values[nth % values.length]!;
          return valueOrProblem(() => {
            const { message } = parseMessageFile(
              tab.slice(0, start + index) + json + tab.slice(start + index + old.length),
            );
            assert.equal(interpretBody(message).encoding.format, interpretBody(each).encoding.format);
          });
        }),
        many,
      );
    });
  });

  it('the filter', async () => {
    const facets = facetsOf(messageOf({ body: { a: [1] } }), 'q');
    const text = fc.array(
      fc.constantFrom(
        'a',
        'body.a',
        'time',
        ':',
        '>',
        '=',
        '(',
        ')',
        '"',
        '\\',
        '*',
        ' ',
        ' OR ',
        'NOT ',
        '1',
        '[',
      ),
      { maxLength: 12 },
    );
    await fc.assert(
      fc.property(text, (parts) => valueOrProblem(() => compileFilter(parts.join(''))(facets))),
      many,
    );
  });

  it('stayed within 1 GiB of memory throughout', () => {
    assert.ok(process.resourceUsage().maxRSS * 1024 - residentAtStart < 2 ** 30);
  });
});
