import assert from 'node:assert/strict';
import { once } from 'node:events';
import { join } from 'node:path';
import type { QueueDetails } from '../../src/broker/reading/queue-details';
import { HistoryStore } from '../../src/files/history/store';
import { emptyOutcome, type Outcome } from '../../src/pipeline/outcome';
import { MessageList } from '../../src/sources/message-list';
import { QueueChanges } from '../../src/sources/queue-changes';
import { filesSource, historySource } from '../../src/sources/saved-sources';
import { Snapshot, type Entry } from '../../src/sources/snapshot';
import type { MessageSource } from '../../src/sources/source';
import { fixture, folderWith, withBody } from '../support/messages';

const listed = (...bodies: string[]) =>
  bodies.map((body) => ({ message: withBody(body), details: { hasRoute: true } }));
const bodies = ({ entries }: { entries: Entry[] }) => entries.map((entry) => entry.load().body.toString());
const positions = ({ entries }: { entries: Entry[] }) => entries.map(({ position }) => position);

const queueOf = (ready: number, ...first: string[]): MessageSource => ({
  read(sink) {
    sink.begin({ details: { ready } as QueueDetails, address: 'host/' }).add(listed(...first));
    return Promise.resolve({});
  },
});

async function listOf(source: MessageSource) {
  const list = new MessageList('list');
  await list.load(source);
  return list;
}

describe('a message list', () => {
  it('reads files, and a history entry', async () => {
    const history = new HistoryStore(fixture('v1/history'));
    for (const source of [
      filesSource([fixture('v1/dump.amqp.jsonl')]),
      historySource(history, '20260301093000000-0a1b2c3d'),
    ]) {
      const list = await listOf(source);
      assert.deepEqual([positions(list), list.total, list.isComplete], [[1, 2, 3], 3, true]);
    }
  });

  it('keeps what came before a broken line, and says why it ends there', async () => {
    const folder = folderWith({ 'a.amqp.jsonl': '{"version":1,"body":"one"}\n{"version":1,"body":}\n' });
    const list = new MessageList('list');
    await assert.rejects(list.load(filesSource([join(folder, 'a.amqp.jsonl')])));
    assert.deepEqual([bodies(list), list.loading], [['one'], false]);
    assert.match(list.problem!, /line 2/);
  });

  it('keeps its messages when the next read fails before it begins', async () => {
    const list = await listOf(queueOf(5, 'a', 'b'));
    await assert.rejects(list.load(filesSource([folderWith({})])), /no message files/);
    assert.deepEqual([bodies(list), list.total, list.address], [['a', 'b'], 5, 'host/']);
    await list.load(queueOf(1, 'c'));
    assert.deepEqual([bodies(list), list.problem, list.isComplete], [['c'], undefined, true]);
  });

  it('shrinks to its first messages only if it is large, and keeps its total', async () => {
    const small = await listOf(queueOf(2, 'a', 'b'));
    const large = await listOf(queueOf(40, ...Array<string>(40).fill('x'.repeat(500_000))));
    const { snapshot } = large;
    for (const list of [small, large]) list.shrink();
    assert.deepEqual(
      [positions(small), positions(large), large.total, snapshot.entries.length],
      [[1, 2], [1, 2, 3, 4], 40, 40],
    );
  });

  it('takes what an action removed out of the snapshot that it was chosen in, though it has been read again', async () => {
    const list = await listOf(queueOf(2, 'a', 'b'));
    const { snapshot: chosenIn, entries: chosen } = list;
    await list.load(queueOf(2, 'a', 'b'));
    await list.applyAction({
      ...{ chosen, chosenIn, removing: true },
      changes: { removed: [chosen[0]!.fingerprint], rescued: [] },
      outcome: { remaining: 1, cancelled: false, kept: 1, unknown: 0 },
    });
    assert.deepEqual([bodies(list), chosenIn.entries.map(({ position }) => position)], [['b'], [2]]);
  });

  it('counts restored messages without loading them', async () => {
    const list = await listOf(queueOf(1, 'a'));
    list.countAppended(2);
    assert.deepEqual([list.total, list.isComplete], [3, false]);
  });
});

describe('a message list after an action', () => {
  async function after(chosen: number[], removed: string[], outcome: Partial<Outcome> = {}) {
    const list = await listOf(queueOf(10, 'a', 'twin', 'twin', 'b'));
    const changes = new QueueChanges(list.entries.length);
    for (const body of removed) changes.onRemoved(withBody(body));
    await list.applyAction({
      changes,
      chosen: list.entries.filter(({ position }) => chosen.includes(position)),
      removing: true,
      outcome: { ...emptyOutcome(), ...outcome },
    });
    return [positions(list), list.total];
  }

  it('loses the chosen one of two identical messages', async () =>
    assert.deepEqual(await after([3], ['twin']), [[1, 2, 4], 9]));

  it('loses a chosen message that had already gone', async () =>
    assert.deepEqual(await after([1, 4], ['a'], { missing: 1, remaining: 6 }), [[2, 3], 6]));

  it('keeps a chosen message that was not delivered', async () =>
    assert.deepEqual(await after([1, 4], ['a'], { kept: 1 }), [[2, 3, 4], 9]));

  it('is empty when the queue is', async () =>
    assert.deepEqual(await after([], [], { remaining: 0 }), [[], 0]));

  it('shows the copy that replaced a message on its last delivery', async () => {
    const list = await listOf(queueOf(2, 'a', 'b'));
    const changes = new QueueChanges(2);
    changes.onRescued(withBody('b'), 2, withBody('copy'));
    await list.applyAction({ changes, chosen: [], removing: false, outcome: emptyOutcome() });
    assert.deepEqual(bodies(list), ['a', 'copy']);
  });
});

describe('an endless source', () => {
  function watch(list: MessageList, keepNewest: number) {
    const stop = new AbortController();
    let arrive!: (...bodies: string[]) => void;
    const source: MessageSource = {
      keepNewest,
      async read(sink, { signal }) {
        const snapshot = sink.begin();
        arrive = (...arrived) => {
          snapshot.add(listed(...arrived));
          sink.changed();
        };
        await once(signal!, 'abort');
        return {};
      },
    };
    const reading = list.load(source, { signal: stop.signal });
    const end = () => {
      stop.abort();
      return reading;
    };
    return { arrive, end };
  }

  it('keeps the newest, counts the dropped, and reports each change', async () => {
    const seen: string[] = [];
    const list: MessageList = new MessageList('watch', undefined, () => seen.push(bodies(list).join('')));
    const { arrive, end } = watch(list, 3);
    arrive('a', 'b');
    const oldest = list.entries[0]!;
    arrive('c', 'd', 'e', 'f');
    assert.deepEqual([positions(list), list.dropped, list.total, list.loading], [[4, 5, 6], 3, 3, true]);
    assert.equal(oldest.content().body, 'a');
    await end();
    assert.deepEqual([seen, list.loading, list.problem], [['', 'ab', 'def', 'def'], false, undefined]);
  });

  it('leaves the list to a later read', async () => {
    const list = new MessageList('watch');
    const [earlier, later] = [watch(list, 3), watch(list, 3)];
    earlier.arrive('old');
    later.arrive('new');
    await earlier.end();
    assert.deepEqual([bodies(list), list.loading], [['new'], true]);
    await later.end();
  });

  it('stays within the memory budget, but keeps the newest however large', () => {
    const snapshot = new Snapshot(100_000, 1000);
    for (let sent = 0; sent < 100; sent++) snapshot.add(listed('x'.repeat(10_000)));
    assert.deepEqual([positions(snapshot), snapshot.dropped], [[97, 98, 99, 100], 96]);
    snapshot.add(listed('x'.repeat(200_000)));
    assert.deepEqual([positions(snapshot), snapshot.dropped], [[101], 100]);
  });

  it("gives a dropped message's share of the text budget to later ones", () => {
    const snapshot = new Snapshot(100_000, 2);
    for (let sent = 0; sent < 100; sent++) {
      snapshot.add(listed('x'.repeat(10_000)));
      const newest = snapshot.entries.at(-1)!;
      assert.equal(newest.content(), newest.content());
    }
  });

  it('has room again after a removal, which is not counted as dropped', () => {
    const snapshot = new Snapshot(undefined, 3);
    snapshot.add(listed('a', 'b', 'c'));
    snapshot.remove(new Set([snapshot.entries[1]!]));
    snapshot.add(listed('d'));
    assert.deepEqual([bodies(snapshot), snapshot.dropped], [['a', 'c', 'd'], 0]);
    snapshot.add(listed('e', 'f'));
    assert.deepEqual([bodies(snapshot), snapshot.dropped], [['d', 'e', 'f'], 2]);
  });
});
