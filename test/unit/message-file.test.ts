import assert from 'node:assert/strict';
import * as fc from 'fast-check';
import { parseMessageFile } from '../../src/files/format/read';
import { formatMessageFile, formatMessageLine } from '../../src/files/format/write';
import { fingerprint } from '../../src/message/fingerprint';
import { WireReader } from '../../src/message/wire/reader';
import { decodeText, encodeText } from '../../src/message/wire/text';
import { WireWriter } from '../../src/message/wire/writer';
import { bytes, message, seeded } from '../support/arbitraries';
import { messageOf, withBody } from '../support/messages';

describe('any message', () => {
  for (const [name, format] of Object.entries({ file: formatMessageFile, line: formatMessageLine })) {
    it(`survives message → ${name} → message`, async () => {
      const throughDisk = (text: string) => Buffer.from(text).toString();
      await fc.assert(
        fc.property(message, (original) =>
          assert.deepEqual(parseMessageFile(throughDisk(format(original))).message, original),
        ),
        { ...seeded, numRuns: 1500 },
      );
    });
  }

  it('survives the wire', async () => {
    await fc.assert(
      fc.property(message, ({ properties }) =>
        assert.deepEqual(
          new WireReader(new WireWriter(1).properties(properties).result()).properties(),
          properties,
        ),
      ),
      seeded,
    );
  });

  it('has strings that keep any bytes', async () => {
    await fc.assert(
      fc.property(bytes(), (raw) => assert.deepEqual(encodeText(decodeText(raw, 0, raw.length)), raw)),
      seeded,
    );
  });

  it('keeps headers that nest too deeply to decode', () => {
    let field = Buffer.from('V');
    for (let depth = 0; depth < 5000; depth++)
      field = new WireWriter()
        .raw(Buffer.from('A'))
        .unsigned(field.length, 4)
        .raw(field)
        .result() as Buffer<ArrayBuffer>;
    const wire = new WireWriter().properties({ headers: [['deep', { type: 'raw', value: field }]] }).result();
    const read = withBody('', new WireReader(wire).properties());
    assert.deepEqual(
      new WireWriter().properties(parseMessageFile(formatMessageFile(read)).message.properties).result(),
      wire,
    );
  });
});

describe('the message file', () => {
  it('needs only a body', () => {
    const bare = { exchange: '', routingKey: '', properties: {} };
    assert.deepEqual(parseMessageFile('{"body": "hi"}').message, { ...bare, body: Buffer.from('hi') });
    const { message: json, hasRoute } = parseMessageFile('{"body": { "n": 1.10, /* why */ "l": [1, 2,], },}');
    assert.deepEqual([json.body.toString(), hasRoute], ['{"n":1.10,"l":[1,2]}', false]);
  });

  it('has a type tag only where exactness needs one', () => {
    const headers =
      '{"s":"a","i":12,"big":9007199254740993,"d":2.0,"b":true,"v":null,"l":{"$int64":12},"t":{"$timestamp":"2026-01-31T14:02:00Z"}}';
    const { message: read } = parseMessageFile(`{"headers":${headers},"body":""}`);
    const types = read.properties.headers!.map(([, { type }]) => type);
    assert.deepEqual(types, ['string', 'int32', 'int64', 'double', 'bool', 'void', 'int64', 'timestamp']);
    assert.ok(formatMessageLine(read).includes(`"headers":${headers}`));
  });

  it('carries the original bytes only when needed, and uses them until the body is edited', () => {
    assert.doesNotMatch(formatMessageFile(withBody('{"n":1}')), /originalBody/);
    const text = formatMessageFile(withBody('{ "n" : 1 }\n'));
    const bodyOf = (edited: string) => parseMessageFile(edited).message.body.toString();
    assert.equal(bodyOf(text.replace('"key"', '"other"').replaceAll('\n', '\r\n\t')), '{ "n" : 1 }\n');
    assert.equal(bodyOf(text.replace('"n": 1', '"n": 2')), '{ "n" : 2 }\n');
  });

  const faults: [text: string, cause: RegExp, line?: number][] = [
    ['{\n"bdoy": 1}', /"bdoy" is not a known property. Did you mean "body"\?/, 2],
    ['{"body": 1,\n\n"properties": {"content_type": "a"}}', /Did you mean "contentType"\?/, 3],
    ['{"body": 1\n"exchange": ""}', /a comma is missing/, 2],
    ['{“body”: 1}', /straight double quotes/],
    ['{"exchange": "x"}', /"body" is missing/],
    ['{"body": 1, "body": 2}', /given twice/],
    ['{"body": 1, "version": 2, "new": 1}', /later release/],
    ['{"body": 1, "headers": []}', /must be an object/],
    ['{"body": 1, "headers": {"a":\n{"$int8": 200}}}', /200 does not fit the type int8/, 2],
    ['{"body": 1, "headers": {"a": {"$itn64": 2}}}', /Did you mean "\$int64"/],
    ['{"body": 1, "headers": {"a": 99999999999999999999}}', /does not fit/],
    ['{"body": 1, "properties": {"timestamp": "2026-01-31 14:00"}}', /not a time with a zone/],
    ['{"body": 1, "properties": {"timestamp": "2026-02-30T14:00:00Z"}}', /not a time/],
    ['{"body": 1, "properties": {"expiration": "1h"}}', /milliseconds as text/],
    ['{"body": 1, "properties": {"priority": "5"}}', /"priority" must be number/],
    [`{"body": 1, "routingKey": "${'é'.repeat(200)}"}`, /255/],
    ['{"body": "a*", "bodyEncoding": {"format": "base64"}}', /not valid base64/],
  ];
  for (const [text, cause, line = 1] of faults) {
    it(`explains ${cause.source}`, () => {
      assert.throws(() => parseMessageFile(text), { message: cause, details: { line } });
    });
  }
});

describe('the fingerprint', () => {
  const print = (headers: object, rest = {}) => fingerprint(messageOf({ headers, ...rest }));

  it("ignores the broker's counters and the order of headers", () => {
    assert.equal(print({ a: 1, b: 2 }), print({ b: 2, 'x-delivery-count': 3, a: 1 }));
    assert.equal(print({ 'x-delivery-count': 3 }), fingerprint(messageOf({})));
  });

  it('tells apart everything else', () => {
    const others = [{ body: 'x' }, { exchange: 'x' }, { routingKey: 'x' }, { properties: { appId: 'x' } }];
    const prints = [
      print({ a: 1 }),
      print({ a: { $int64: 1 } }),
      ...others.map((other) => print({ a: 1 }, other)),
    ];
    assert.equal(new Set(prints).size, prints.length);
  });
});
