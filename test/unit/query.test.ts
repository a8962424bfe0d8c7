import assert from 'node:assert/strict';
import { runQuery, type Query } from '../../src/sources/query';
import { Snapshot, type Entry } from '../../src/sources/snapshot';
import type { SortKey } from '../../src/sources/sort';
import { messageOf, withBody } from '../support/messages';

const start = Date.UTC(2026, 0, 31, 14);
const minute = 60_000;

describe('a query', () => {
  const snapshot = new Snapshot();
  const messages = [
    ['paid', 0],
    ['created', 0],
    ['created', 10],
    ['created', undefined],
  ] as const;
  snapshot.add(
    messages.map(([routingKey, minutes]) => {
      const timestamp = minutes === undefined ? undefined : BigInt((start + minutes * minute) / 1000);
      return { message: { ...withBody('body', { timestamp }), routingKey }, details: { hasRoute: true } };
    }),
  );
  async function run(query: Partial<Query>, keys: SortKey[] = []) {
    const column = { id: 'key', key: ({ position }: Entry) => keys[position - 1] };
    const result = await runQuery(snapshot.entries, { filter: '', groupBy: 'routingKey', ...query }, [
      column,
    ]);
    return {
      ...result,
      rows: result.rows.map(({ position }) => position),
      groups: result.groups.map(({ value, count }) => `${count} ${value}`),
      inHistogram: result.histogram?.counts.reduce((sum, each) => sum + each),
    };
  }

  it('tells times of publishing from times of failure', async () => {
    const mixed = new Snapshot();
    const failed = messageOf({ headers: { 'exception-type': 'Timeout', 'failed-at': String(start) } });
    mixed.add(
      [failed, snapshot.entries[0]!.load()].map((message) => ({ message, details: { hasRoute: true } })),
    );
    const timesOf = async (filter: string) =>
      (await runQuery(mixed.entries, { filter, groupBy: 'cause' }, [])).timesOf;
    assert.deepEqual(
      [await timesOf('Timeout'), await timesOf('paid'), await timesOf('')],
      ['failure', 'publish', 'both'],
    );
  });

  it('filters the rows, the groups and the histogram', async () => {
    const { rows, groups, inHistogram } = await run({ filter: 'routingKey:created' });
    assert.deepEqual([rows, groups, inHistogram], [[2, 3, 4], ['3 created'], 2]);
  });

  it('still lists the other groups when one is chosen, largest first', async () => {
    const { rows, groups, inHistogram } = await run({ chosen: { routingKey: 'paid' } });
    assert.deepEqual([rows, groups, inHistogram], [[1], ['3 created', '1 paid'], 1]);
  });

  it('combines groups that are chosen under different fields', async () => {
    const chosen = { routingKey: 'created', 'properties.timestamp': '2026-01-31T14:00:00Z' };
    const { rows, groups } = await run({ chosen });
    assert.deepEqual([rows, groups], [[2], ['1 paid', '1 created']]);
  });

  it('keeps apart long values that begin alike', async () => {
    const long = new Snapshot();
    const bodies = ['a', 'b', 'b'].map((end) => JSON.stringify({ note: 'x'.repeat(5000) + end }));
    long.add(bodies.map((body) => ({ message: withBody(body), details: { hasRoute: true } })));
    const query = { filter: '', groupBy: 'body.note' };
    const [largest] = (await runQuery(long.entries, query, [])).groups;
    const { rows } = await runQuery(long.entries, { ...query, chosen: { 'body.note': largest!.value } }, []);
    assert.deepEqual(
      rows.map(({ position }) => position),
      [2, 3],
    );
  });

  it('still charts the other periods when one is chosen, and leaves out its end', async () => {
    const { rows, groups, inHistogram } = await run({ period: [start, start + 10 * minute] });
    assert.deepEqual([rows, groups, inHistogram], [[1, 2], ['1 paid', '1 created'], 3]);
  });

  it('sorts numbers before text, ties in queue order, and rows without a key last', async () => {
    const sorted = async (descending: boolean, keys: SortKey[]) =>
      (await run({ sort: { column: 'key', descending } }, keys)).rows;
    assert.deepEqual(await sorted(false, [undefined, 'a', 10n, 9]), [4, 3, 2, 1]);
    assert.deepEqual(await sorted(true, [undefined, 1, 2, 1]), [3, 2, 4, 1]);
  });

  it('reports a wrong filter, and matches nothing', async () => {
    const { rows, filterProblem } = await run({ filter: 'a (b' });
    assert.deepEqual([rows, filterProblem?.offset], [[], 2]);
  });
});
