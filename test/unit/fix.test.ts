import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { gunzipSync, gzipSync } from 'node:zlib';
import { encode } from '@msgpack/msgpack';
import { Problem } from '../../src/base/problem';
import { parseMessageFile } from '../../src/files/format/read';
import { interpretBody } from '../../src/message/body/interpret';
import { compileFix } from '../../src/message/fix/apply';
import { deriveEdits } from '../../src/message/fix/derive';
import { describeChange } from '../../src/message/fix/diff';
import { checkEdit, describeEdit, parseSet, type Edit } from '../../src/message/fix/edits';
import type { Message } from '../../src/message/message';
import { encodeOrder, order, samples, useShopTypes } from '../support/bodies';
import { frameworkSamples } from '../support/framework-samples';
import { fixture, messageOf, withBody } from '../support/messages';

const set = (path: string, json: string, from?: string): Edit => ({
  kind: 'set',
  path,
  json,
  ...(from && { from }),
});
const unset = (path: string): Edit => ({ kind: 'unset', path });
const rename = (path: string, to: string): Edit => ({ kind: 'rename', path, to });
const replace = (text: string, by: string): Edit => ({ kind: 'replace', text, by });

function changed(message: Message, ...edits: Edit[]) {
  const result = compileFix(edits)(message);
  if (result.kind !== 'changed') assert.fail(JSON.stringify(result));
  return result.message;
}

/** The new body, "same", or the reason. */
function outcome(body: string | Message, ...edits: Edit[]) {
  const result = compileFix(edits)(typeof body === 'string' ? withBody(body) : body);
  return result.kind === 'changed'
    ? result.message.body.toString()
    : result.kind === 'same'
      ? 'same'
      : result.reason;
}

function examples(rows: [body: string, edit: Edit, expected: string | RegExp][]) {
  for (const [body, edit, expected] of rows) {
    if (typeof expected === 'string') assert.equal(outcome(body, edit), expected);
    else assert.match(outcome(body, edit), expected);
  }
}

const refuses = (attempt: () => unknown, message: RegExp) =>
  assert.throws(attempt, (error) => error instanceof Problem && message.test(error.message));

describe('a fix of a JSON body', () => {
  it('sets a field, and keeps the rest as it was written', () => {
    examples([
      [
        '{ "n": 9007199254740993,\n "c" : "EURO" ,"1":1.0}',
        set('body.c', '"EUR"'),
        '{ "n": 9007199254740993,\n "c" : "EUR" ,"1":1.0}',
      ],
      ['{"c":1,"c":2}', set('body.c', '3'), '{"c":3,"c":3}'],
      ['{"a.b":{"c":1}}', set('body.a.b.c', '[ 1, 2 ]'), '{"a.b":{"c":[1,2]}}'],
      ['{"a":{},"a.b":{"c":1}}', set('body.a.b.c', '2'), '{"a":{},"a.b":{"c":2}}'],
      ['{"a b":1}', set('"body.a b"', '2'), '{"a b":2}'],
      ['{"i":[{"c":1},{}]}', set('body.i.c', '2'), '{"i":[{"c":2},{"c":2}]}'],
      ['{"i":[{"c":1},{"c":1}]}', set('body.i.1.c', '2'), '{"i":[{"c":1},{"c":2}]}'],
      ['{\n  "a": 1\n}', set('body.b', '2'), '{\n  "a": 1,\n  "b": 2\n}'],
      ['{"a": 1, "b": 2}', set('body.c', '3'), '{"a": 1, "b": 2, "c": 3}'],
      ['{"c":"\\u00fc"}', set('body.c', '"ü"'), 'same'],
      ['{"c":1}', set('body.c', '1.0'), '{"c":1.0}'],
      ['{"i":[]}', set('body.i.c', '1'), 'same'],
      ['{}', set('body.a.b', '1'), 'The message has no parent for body.a.b.'],
      ['{"i":[1]}', set('body.i.1', '1'), /no parent/],
      ['{"i":[{},5]}', set('body.i.c', '1'), /only some items/],
      ['{"c":1', set('body.c', '2'), /not JSON/],
    ]);
  });

  it('changes only the old value, where one is given', () => {
    const edit = set('body.c', '"EUR"', '"EURO"');
    examples([
      ['{"c":"EURO"}', edit, '{"c":"EUR"}'],
      ['{"c":"EUR"}', edit, 'same'],
      ['{"c":"USD"}', edit, 'The message has another value at body.c.'],
      ['{}', edit, 'The message has no body.c.'],
      ['[{"c":"USD"},{"c":"EURO"},{}]', edit, '[{"c":"USD"},{"c":"EUR"},{}]'],
      ['{"c":["USD","EURO"]}', edit, '{"c":["USD","EUR"]}'],
      ['{"c":["USD"]}', edit, /another value/],
    ]);
  });

  it('removes and renames', () => {
    examples([
      ['{"a":1, "b":2, "a":3, "a":4}', unset('body.a'), '{"b":2}'],
      ['{"a":1,"a":2}', unset('body.a'), '{}'],
      ['{"i":[1, 2, 3]}', unset('body.i.1'), '{"i":[1, 3]}'],
      ['{"a":1}', unset('body.b.c'), 'same'],
      ['<a/>', unset('body.a'), /not JSON/],
      ['{"a" :1,"z":2}', rename('body.a', 'b'), '{"b" :1,"z":2}'],
      ['[{"a":1},{},{"b":2}]', rename('body.a', 'b'), '[{"b":1},{},{"b":2}]'],
      ['{"b":1}', rename('body.a', 'b'), 'same'],
      ['{"b":1}', rename('body.x.a', 'b'), /neither/],
      ['{"a":1,"b":1}', rename('body.a', 'b'), /both/],
    ]);
  });

  it('replaces text literally, unless that breaks the body or misses what the user sees', () => {
    examples([
      ['a.c abc A.C a.c', replace('a.c', '$&'), '$& abc A.C $&'],
      ['abc', replace('x', 'y'), 'same'],
      ['{"a":"x"}', replace('x', '"'), /invalid JSON/],
      ['{"a":"M\\u00fcller"}', replace('Müller', 'Miller'), /escapes/],
      ['{"a":"{\\"b\\":1}"}', replace('1', 'x'), /holds in a string/],
      ['a:1:{i:0;s:4:"EURO";}', replace('EURO', 'EUR'), /PHP/],
      ['a:1:{i:0;s:3:"EUX";}', replace('EUX', 'EUR'), 'a:1:{i:0;s:3:"EUR";}'],
      ['\0x', replace('x', 'y'), /not text/],
    ]);
  });

  it('keeps the escapes of JSON that is held in a string', () => {
    const held = (value: string) => `{"p":"{ \\u0022u\\u0022: \\"a\\/b\\",\\n\\"c\\": ${value} }"}`;
    examples([
      [held('1'), set('body.p.c', '"x"'), held('\\"x\\"')],
      [held('1'), set('body.p', '{"c":2}'), /in a string/],
    ]);
  });

  it('keeps compression, the charset and the byte order mark', () => {
    const wide = (text: string) => Buffer.from(`\uFEFF${text}`, 'utf16le');
    const fixed = changed(withBody(gzipSync(wide('{"a":"é"}'))), set('body.a', '"ü"'));
    assert.deepEqual(gunzipSync(fixed.body), wide('{"a":"ü"}'));
    const latin = withBody(Buffer.from('{"a":"é"}', 'latin1'), {
      contentType: 'text/json; charset=iso-8859-1',
    });
    assert.equal(changed(latin, set('body.a', '"ü"')).body.toString('latin1'), '{"a":"ü"}');
    assert.match(outcome(latin, set('body.a', '"€"')), /charset/);
  });

  it('makes all its edits in order, or none', () => {
    assert.equal(outcome('{"a":1}', rename('body.a', 'b'), set('body.b', '2', '1')), '{"b":2}');
    assert.match(outcome('{"a":1}', set('body.a', '2'), set('body.x.y', '2')), /no parent/);
    assert.equal(outcome('{"a":1}', set('body.a', '2'), set('body.a', '1')), 'same');
  });
});

describe('a fix of headers and properties', () => {
  const headers = {
    n: { $int8: 1 },
    'a.b': { $bytes: 'eA==' },
    t: [{ c: { $int64: 1 } }, { c: { $float: 1 } }],
  };
  const message = messageOf({ headers, properties: { messageId: 'm', appId: 'a' } });
  const expectHeaders = (edit: Edit, expected: object) =>
    assert.deepEqual(
      changed(message, edit).properties.headers,
      messageOf({ headers: expected }).properties.headers,
    );

  it('keeps wire types, and types new values as a file does', () => {
    expectHeaders(set('headers.n', '5'), { ...headers, n: { $int8: 5 } });
    expectHeaders(set('headers.n', '{"$uint16":300}'), { ...headers, n: { $uint16: 300 } });
    expectHeaders(set('headers.a.b', '"y"', '"x"'), { ...headers, 'a.b': { $bytes: 'eQ==' } });
    expectHeaders(set('headers.t.c', '2'), { ...headers, t: [{ c: { $int64: 2 } }, { c: { $float: 2 } }] });
    expectHeaders(set('headers.x.y', '1.5'), { ...headers, 'x.y': 1.5 });
    expectHeaders(unset('headers.t.0'), { ...headers, t: [headers.t[1]] });
    expectHeaders(rename('headers.n', 'm'), { m: headers.n, 'a.b': headers['a.b'], t: headers.t });
    for (const json of ['300', '"1"', '1.5', 'null'])
      assert.match(outcome(message, set('headers.n', json)), /type int8/);
    assert.equal(outcome(message, set('headers.n', '1'), unset('headers.gone')), 'same');
  });

  it('sets, removes and renames properties', () => {
    const edits = [
      rename('messageId', 'correlationId'),
      unset('properties.appId'),
      set('timestamp', '"1970-01-01T00:01:00Z"'),
    ];
    assert.deepEqual(changed(message, ...edits).properties, {
      headers: message.properties.headers,
      correlationId: 'm',
      timestamp: 60n,
    });
    assert.match(outcome(message, rename('messageId', 'appId')), /both/);
    assert.match(outcome(message, set('appId', '"c"', '"b"')), /another value/);
  });
});

describe('a fix of another format', () => {
  useShopTypes();
  const load = (file: string) =>
    parseMessageFile(readFileSync(fixture(`frameworks/${file}.amqp.json`), 'utf8')).message;

  it('changes only the value in PHP, held JSON, AMQP 1.0 and Protobuf', () => {
    const paths = {
      php: 'orderId',
      symfony: 'orderId',
      laravel: 'data.command.orderId',
      nested: 'items.payload.orderId',
    };
    for (const [name, path] of Object.entries(paths)) {
      const sample = samples[name as keyof typeof paths];
      assert.equal(outcome(sample, set(`body.${path}`, '12')), sample.body.toString().replace('4711', '12'));
    }
    assert.deepEqual(JSON.parse(interpretBody(changed(samples.amqp, set('body.orderId', '12'))).text), {
      ...JSON.parse(interpretBody(samples.amqp).text),
      orderId: 12,
    });
    assert.deepEqual(
      changed(samples.protobuf, set('body.customer', '"Al"')).body,
      encodeOrder({ ...order, customer: 'Al' }),
    );
  });

  it('refuses what the format cannot take, without quoting the body', () => {
    assert.match(outcome(samples.php, unset('body.customer')), /^In a PHP/);
    assert.match(outcome(samples.laravel, set('body.data.command.x', '1')), /^In PHP/);
    assert.match(outcome(samples.amqp, set('body.orderId', '"x"')), /^In an AMQP/);
    assert.match(outcome(samples.protobuf, set('body.misspelt', '1')), /Protobuf type/);
    assert.match(outcome(samples.protobuf, replace('visa', 'amex')), /not text/);
  });

  it('edits MessagePack and CBOR only where the rest stays exact', () => {
    const packed = (value: object) =>
      withBody(Buffer.from(encode(value)), { contentType: 'application/msgpack' });
    assert.deepEqual(changed(packed({ a: 1, b: 1.5 }), set('body.a', '"x"')), packed({ a: 'x', b: 1.5 }));
    assert.match(outcome(packed({ a: 1, b: Buffer.of(1) }), set('body.a', '2')), /MessagePack/);
    const cbor = (hex: string) => withBody(Buffer.from(hex, 'hex'), { contentType: 'application/cbor' });
    assert.deepEqual(changed(cbor('a1616101'), set('body.a', '2')), cbor('a1616102'));
    assert.match(outcome(cbor('a26161016162f93c00'), set('body.a', '2')), /CBOR/);
  });

  it('edits a header of every sample, and derives that edit again', () => {
    for (const message of [...frameworkSamples.map(({ file }) => load(file)), ...Object.values(samples)]) {
      const fixed = changed(message, set('headers.fixed', 'true'));
      const headers = [...(message.properties.headers ?? []), ['fixed', { type: 'bool', value: true }]];
      assert.deepEqual(fixed, { ...message, properties: { ...message.properties, headers } });
      assert.deepEqual(changed(message, ...deriveEdits(message, fixed)), fixed);
    }
  });

  it("changes the order's number in every framework's body that has fields", () => {
    const pathTo = (value: unknown, path: string): string[] =>
      value && typeof value === 'object'
        ? Object.entries(value).flatMap(([name, child]) => pathTo(child, `${path}.${name}`))
        : value === 4711 || value === 4712
          ? [path]
          : [];
    const left = frameworkSamples.flatMap(({ file }) => {
      const message = load(file);
      const { text, encoding } = interpretBody(message);
      const [path] = /text|base64/.test(encoding.format) ? [] : pathTo(JSON.parse(text), 'body');
      const result = compileFix([set(path ?? 'body.orderId', '4799')])(message);
      if (result.kind !== 'changed') return [file];
      const after = interpretBody(result.message);
      assert.deepEqual(
        [after.encoding, after.text],
        [encoding, text.replace(/(?<=[:[] ?)471[12]\b/, '4799')],
        file,
      );
      assert.deepEqual(changed(message, ...deriveEdits(message, result.message)), result.message, file);
      return [];
    });
    assert.deepEqual(left, ['celery/json-bzip2', 'celery/json-lzma', 'celery/pickle', 'celery/yaml']);
  });
});

describe('an edit', () => {
  it('is read from the command line', () => {
    assert.deepEqual(parseSet('body.currency="EUR"'), set('body.currency', '"EUR"'));
    assert.deepEqual(parseSet('headers.a=b = "c=1"'), set('headers.a=b', '"c=1"'));
    refuses(() => parseSet('body.currency=EUR'), /'body.currency="EUR"'/);
    refuses(() => parseSet('body.currency'), /PATH=JSON/);
    refuses(() => parseSet('body.currency='), /value is missing/);
  });

  it('is refused with the cause and the remedy', () => {
    const bad: [Edit, RegExp][] = [
      [set('currency', '1'), /body\.PATH/],
      [set('routingKey', '"a"'), /Move/],
      [unset('properties.appid'), /properties\.appId/],
      [unset('type'), /properties\.type/],
      [unset('headers.x-delivery-count'), /broker/],
      [set('body.a', '{a:1}'), /double quotes/],
      [set('headers.a', '{"$int8":300}'), /wider/],
      [set(`headers.${'a'.repeat(256)}`, '1'), /255 bytes/],
      [set('priority', '256'), /0 to 255/],
      [set('expiration', '"soon"'), /milliseconds/],
      [set('appId', '1'), /double quotes/],
      [rename('body.a', 'body.b'), /last name/],
      [rename('priority', 'appId'), /different kinds/],
      [replace('', 'a'), /empty/],
    ];
    for (const [edit, message] of bad) refuses(() => checkEdit(edit), message);
  });

  it('is described in a sentence', () => {
    assert.deepEqual(
      [
        set('body.c', '"EUR"', '"EURO"'),
        set('appId', '"a"'),
        unset('body.c'),
        rename('body.c', 'd'),
        replace('\x1b', 'b'),
      ].map(describeEdit),
      [
        'Change body.c from "EURO" to "EUR".',
        'Set appId to "a".',
        'Remove body.c.',
        'Rename body.c to "d".',
        'Replace every "\\u001b" in the body with "b".',
      ],
    );
  });
});

describe('edits derived from one message', () => {
  const derived = (before: string, after: string) => deriveEdits(withBody(before), withBody(after));
  const carried = (before: string, after: string, other: string) => outcome(other, ...derived(before, after));

  it('change the same old value at any index, unless one was left', () => {
    assert.deepEqual(derived('{"i":[{"c":"USD"},{"c":"EURO"}]}', '{"i":[{"c":"USD"},{"c":"EUR"}]}'), [
      set('body.i.c', '"EUR"', '"EURO"'),
    ]);
    assert.deepEqual(derived('{"i":[1,1]}', '{"i":[1,2]}'), [set('body.i.1', '2', '1')]);
    assert.deepEqual(derived('{"i":[1,1]}', '{"i":[1]}'), [set('body.i', '[1]', '[1,1]')]);
  });

  it("never give other messages this one's values", () => {
    assert.equal(carried('{"id":1,"z":0}', '{"z":0,"key":1}', '{"id":2}'), '{"key":2}');
    assert.match(carried('{"id":1}', '{"key":"1"}', '{"id":2}'), /another value/);
    assert.equal(carried('{"a":1}', '{"c":"EUR","a":1}', '{"a":2}'), '{"a":2,"c":"EUR"}');
    assert.match(carried('{"a":1}', '{"c":"EUR","a":1}', '{"c":"USD"}'), /another value/);
    refuses(() => derived('{"id":4711,"o":{}}', '{"o":{"id":4711}}'), /moved/);
  });

  it('replace text in its context', () => {
    const xml = (id: number, currency: string) => `<o id="${id}"><c>${currency}</c><note>EURO</note></o>`;
    const [before, after] = [xml(1, 'EURO'), xml(1, 'EUR')];
    assert.equal(carried(before, after, xml(2, 'EURO')), xml(2, 'EUR'));
    assert.equal(carried(before, after, xml(2, 'EUR')), 'same');
    assert.match(carried(before, after, xml(2, 'EUROS')), /does not have/);
    assert.equal(carried('a=x id=1 b=x', 'a=y id=1 b=z', 'a=x id=2 b=x'), 'a=y id=2 b=z');
    assert.equal(carried('4711,EURO,5', '4711,EUR,5', '4712,EURO,6'), '4712,EUR,6');
    assert.match(carried('id=1 n=1', 'id=1 n=2', 'id=2 n=15'), /does not have/);
    assert.equal(carried('<o><a/></o>', '<o><a/><b/></o>', '<o><a/><b/></o>'), 'same');
  });

  it("follow a header's new type, and ignore the broker's counters", () => {
    const [before, after] = [
      messageOf({ headers: { n: 3, 'x-delivery-count': 1 } }),
      messageOf({ headers: { n: '3' } }),
    ];
    assert.deepEqual(
      changed(messageOf({ headers: { n: { $int64: 3 } } }), ...deriveEdits(before, after)),
      after,
    );
    assert.deepEqual(deriveEdits(before, messageOf({ headers: { n: 3 } })), []);
  });

  it('are refused where the change cannot be expressed', () => {
    refuses(() => deriveEdits(withBody(''), { ...withBody(''), routingKey: 'other' }), /routing key/);
    refuses(() => deriveEdits(withBody('{}'), withBody(gzipSync('{}'))), /compression/);
    refuses(() => derived('{"a":1,"b":2}', '{"b":2, "a":1}'), /order/);
    refuses(() => derived('{"a":1}', '{"a":'), /no longer/);
    refuses(() => derived('[1]', '[1,2]'), /paths/);
    refuses(() => derived('\0a', '\0b'), /binary/);
  });
});

describe('the description of a change', () => {
  it('shows each place with a little context', () => {
    const before = messageOf({ body: { currency: 'EURO' }, headers: { a: 1 } });
    const after = changed(
      before,
      set('body.currency', '"EUR"'),
      rename('headers.a', 'b'),
      set('appId', '"x"'),
    );
    assert.deepEqual(describeChange(before, after), [
      '- {"currency":"EURO"}',
      '+ {"currency":"EUR"}',
      '- headers.a: 1',
      '+ headers.b: 1',
      '+ properties.appId: "x"',
    ]);
    assert.deepEqual(describeChange(before, before), []);
  });

  it('is short and printable for a huge body', () => {
    const before = withBody(`EURO \x1b[2J ${'filler '.repeat(20)}`.repeat(20_000));
    const lines = describeChange(before, changed(before, replace('EURO', 'EUR')));
    assert.deepEqual([lines.length, lines.at(-1)], [9, '… and more changes']);
    assert.ok(lines.every((line) => line.length < 150 && !line.includes('\x1b')));
  });
});
