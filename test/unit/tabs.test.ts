import assert from 'node:assert/strict';
import { cpSync, readdirSync, readFileSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import * as fc from 'fast-check';
import { compactJson } from '../../src/base/json/layout';
import { spacedLike } from '../../src/base/json/spacing';
import { BodyAlone } from '../../src/files/format/body-alone';
import { parseMessageFile } from '../../src/files/format/read';
import { formatMessageTab } from '../../src/files/format/write';
import { TabStore } from '../../src/files/tab-store';
import { interpretBody } from '../../src/message/body/interpret';
import type { Message } from '../../src/message/message';
import { restoreReading, storeReading } from '../../src/sources/reading';
import { fixture, folderWith, withBody } from '../support/messages';

const [messageId, bodyId] = ['0a1b2c3d-0000-4000-8000-000000000001', '0a1b2c3d-0000-4000-8000-000000000002'];

function storeWithFixtures() {
  const folder = folderWith({
    'ff.json': '{"version":2,"text":"","mtime":0,"editable":true}',
    'ee.json': '{"vers',
  });
  cpSync(fixture('tabs'), folder, { recursive: true });
  return { folder, store: new TabStore(folder) };
}

describe('stored tabs', () => {
  it('of version 1 open whole', () => {
    const { store } = storeWithFixtures();
    for (const id of [messageId, bodyId])
      assert.deepEqual(store.read(id), JSON.parse(readFileSync(fixture(`tabs/${id}.json`), 'utf8')));
    const reading = restoreReading(store.read(messageId)!.reading!);
    assert.deepEqual(reading.entry.load(), {
      exchange: 'dlx',
      routingKey: 'order',
      properties: { headers: [['tries', { type: 'int64', value: 3n }]] },
      body: Buffer.from('<a>wrong</a>'),
    });
    const { entry, queue, list } = restoreReading(storeReading(reading));
    assert.deepEqual(
      [entry.fingerprint, entry.position, queue?.address, list.ref?.queue],
      [reading.entry.fingerprint, 7, '127.0.0.1:5672//', 'failed'],
    );
  });

  it('are not read when damaged, of a later version, or outside the folder', () => {
    const { store, folder } = storeWithFixtures();
    assert.deepEqual([store.read('ee'), store.read('ff')], [undefined, undefined]);
    assert.equal(new TabStore(join(folder, 'inner')).read(`../${messageId}`), undefined);
  });

  it('are deleted after a month in which no window read them', async () => {
    const { store, folder } = storeWithFixtures();
    const longAgo = new Date(Date.now() - 31 * 24 * 3_600_000);
    for (const name of readdirSync(folder)) utimesSync(join(folder, name), longAgo, longAgo);
    store.read(messageId);
    await store.prune();
    assert.deepEqual(readdirSync(folder), [`${messageId}.json`]);
  });
});

/** The body after an edit in an editor, which makes all line breaks alike. */
function edited(message: Message, edit: (text: string) => string) {
  const tab = formatMessageTab(message);
  const body = new BodyAlone(tab);
  assert.ok(body.canEdit(interpretBody(message)));
  const { start, end, text } = body.change(edit(body.text.replace(/\r\n?/g, '\n')));
  return parseMessageFile(tab.slice(0, start) + text + tab.slice(end)).message.body;
}

describe('a body that is edited alone', () => {
  it('refuses to turn JSON into one string, which would lose its quotes', () => {
    assert.throws(() => edited(withBody('{"a":1}'), () => '"text"'), /cannot become one string/);
  });

  it('keeps the break of each line, between edits that add and remove lines', () => {
    const lines = '<b/>\r\n<c/>\r<d/>\n<e/>\r\n<f/>\r\n<g/>';
    const body = edited(withBody(`<a>\r\n<gone/>\r\n${lines}\r\n</a>\r\n`), (text) =>
      text.replace('<gone/>\n', '').replace('</a>', '</a>\n<!-- "new" -->'),
    );
    assert.equal(body.toString(), `<a>\r\n${lines}\r\n</a>\n<!-- "new" -->\r\n`);
  });

  it('keeps its compression and charset, and is refused a character that the charset lacks', () => {
    const message = withBody(gzipSync(Buffer.from('<a>é 1</a>', 'latin1')), {
      contentType: 'text/xml; charset=iso-8859-1',
    });
    assert.equal(
      gunzipSync(edited(message, (text) => text.replace('1', 'ü'))).toString('latin1'),
      '<a>é ü</a>',
    );
    assert.throws(() => edited(message, (text) => text.replace('1', '€')), /has no "€"/);
  });

  it("keeps JSON's spaces and numbers, also around a string that holds JSON", () => {
    for (const inner of ['"x"', '"{\\"a\\":1}"']) {
      const json = (first: string, last: string) =>
        ` {"list" :[${first}],\r\n\t"id":  9007199254740993, "price": 1.10, "inner": ${inner}, "last":\t${last} }\n`;
      const body = edited(withBody(json('1', 'true')), (text) =>
        text.replace('1', '1, 2').replace('true', 'null'),
      );
      assert.equal(body.toString(), json('1,2', 'null'));
    }
  });

  it('means what was typed, however little is left of the old JSON', async () => {
    await fc.assert(
      fc.property(fc.jsonValue(), fc.jsonValue(), (old, value) => {
        const json = JSON.stringify(value);
        assert.equal(compactJson(spacedLike(JSON.stringify(old, null, 1), json)), json);
      }),
    );
  });

  it('is read-only where the view cannot be written back', () => {
    for (const message of [
      withBody(Buffer.of(0, 255)),
      withBody(Buffer.of(8, 1), { contentType: 'application/x-protobuf' }),
      withBody(Buffer.of(0x91, 0xc4, 1, 0), { contentType: 'application/msgpack' }),
    ])
      assert.equal(new BodyAlone(formatMessageTab(message)).canEdit(interpretBody(message)), false);
  });
});
