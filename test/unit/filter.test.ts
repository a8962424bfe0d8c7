import assert from 'node:assert/strict';
import { gzipSync } from 'node:zlib';
import { buildColumns } from '../../src/editor/table/columns';
import { runQuery } from '../../src/sources/query';
import { compileFilter } from '../../src/message/filter/compile';
import { facetsOf } from '../../src/message/filter/facets';
import { Snapshot } from '../../src/sources/snapshot';
import { messageOf, withBody } from '../support/messages';
import { numbered } from '../support/rabbit';

const death = (reason: string) => ({
  'x-death': [{ queue: 'billing', reason, count: 3, time: { $timestamp: '2026-01-31T14:00:00Z' } }],
});
const messages = {
  a: {
    ...messageOf({ routingKey: 'order.created', headers: { tenant: 'eu', ...death('rejected') } }),
    body: Buffer.from('{ "total": 250, "id": 9007199254740993, "name": "M\\u00fcller" }'),
  },
  b: {
    ...messageOf({ routingKey: 'order.paid', headers: { tenant: 'europe', 'A.B': 7, ...death('expired') } }),
    body: gzipSync(
      '{"x":{"total":500},"total":99.5,"id":9007199254740992,"items":[{"sku":"007"},{"sku":"B"}]}',
    ),
  },
  c: messageOf({
    routingKey: 'reorder.x',
    properties: { appId: 'shop' },
    body: 'plain text: total 300 "size":3',
  }),
};
const matching = (text: string) =>
  Object.entries(messages)
    .flatMap(([name, message]) => (compileFilter(text)(facetsOf(message, 'q')) ? name : []))
    .join('');

describe('the filter', () => {
  const cases = {
    '': 'abc',
    müller: 'a',
    SKU: 'b',
    europe: 'b',
    '"text: total"': 'c',
    'plain 300': 'c',
    shop: 'c',
    'reason:rejected': 'a',
    'routingKey:order.*': 'ab',
    'routingKey:"order.*"': '',
    'routingKey:*.*d': 'ab',
    'origin:""': 'c',
    'headers.tenant:eu': 'a',
    'headers.tenant:*': 'ab',
    'headers.A.B:7': 'b',
    'headers.x-death.count:>=3': 'ab',
    'properties.appId:shop': 'c',
    'appId:shop': 'c',
    'correlationId:*': '',
    '"sku":"B"': 'b',
    '"sku": "b",': 'b',
    '"sku":"00"': '',
    '"total":99': '',
    '"total":99.5': 'b',
    '"name":"Müller"': 'a',
    '"name": "M\\u00fcller" }': 'a',
    '{"x":{"total":500},"total":99.5': 'b',
    '"tenant": "eu"': 'a',
    '"reason":"expired"': 'b',
    '"time": "now"': '',
    '"body":"plain"': 'c',
    '"size":3': '',
    '"size": 3': 'c',
    '"headers.A.B":7': 'b',
    '(NOT "id":9007199254740993)': 'bc',
    'body.total:>100': 'a',
    'body.total:<=99.50': 'b',
    'body.x.total:500': 'b',
    'body:total': 'abc',
    'attempts:<5': 'ab',
    'body.id:9007199254740993': 'a',
    'body.id:>9007199254740992': 'a',
    'body.items.sku:b': 'b',
    'body.items.0.sku:b': '',
    'body.items.sku:7': '',
    'time:>2026-01-31T13:59:00Z': 'ab',
    'headers.x-death.time:<2026-01-01': '',
    'NOT reason:rejected': 'bc',
    'plain OR reason:expired AND müller': 'c',
    '(plain OR reason:expired) AND NOT(sku)': 'c',
  };
  for (const [text, expected] of Object.entries(cases)) {
    it(`${text} matches [${expected}]`, () => assert.equal(matching(text), expected));
  }

  const faults = {
    'a AND': /Column 6 .*missing/,
    'a (b': /Column 3 .*never closed/,
    'a)': /Column 2 .*closes nothing/,
    'a "b': /Column 3 .*never closed/,
    'reason:': /value is missing/,
    'a raeson:x': /Column 3 .*Did you mean "reason"/,
    'size:>big': /needs a number/,
    'a or b': /write AND, OR/,
    'NOT body.total>5': /field:>1/,
    '-word': /write AND, OR, NOT/,
  };
  for (const [text, cause] of Object.entries(faults)) {
    it(`says where ${text} is wrong`, () => assert.throws(() => compileFilter(text), cause));
  }
});

describe('a snapshot past its memory budget', () => {
  const snapshot = new Snapshot(20_000);
  const all = numbered(10_000).map((n) => ({
    ...withBody(`{"n":${(Number(n) * 7919) % 10_007}}`),
    routingKey: `k${Number(n) % 3}`,
  }));
  before(() => {
    for (let at = 0; at < all.length; at += 4)
      snapshot.add(all.slice(at, at + 4).map((message) => ({ message, details: { hasRoute: true } })));
  });

  it('gives back every message', () => {
    assert.deepEqual(
      snapshot.entries.map((entry) => entry.load()),
      all,
    );
  });

  it('is filtered, grouped and sorted as a whole', async () => {
    const query = {
      filter: 'body.n:>=100',
      groupBy: 'routingKey',
      chosen: { routingKey: 'k1' },
      sort: { column: 'body.n', descending: true },
    } as const;
    const { rows, groups } = await runQuery(
      snapshot.entries,
      query,
      buildColumns(['body.n'], { spansDays: false, isStream: false }),
    );
    const value = ({ body }: { body: Buffer }) => JSON.parse(body.toString()).n as number;
    const kept = all.filter((message) => value(message) >= 100);
    assert.deepEqual(
      rows.map((entry) => value(entry.load())),
      kept
        .filter(({ routingKey }) => routingKey === 'k1')
        .map(value)
        .sort((a, b) => b - a),
    );
    assert.equal(
      groups.reduce((sum, { count }) => sum + count, 0),
      kept.length,
    );
  });
});
