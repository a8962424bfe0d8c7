import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolder } from '../../scripts/support/places';
import { run as runCommand } from '../../scripts/support/processes';
import { Proxy } from '../../scripts/support/proxy';
import { eventually } from '../../scripts/support/waiting';
import { HistoryStore } from '../../src/files/history/store';
import { ToBroker } from '../../src/pipeline/destinations/broker';
import { deliverSaved } from '../../src/pipeline/deliver-saved';
import { purgeQueue } from '../../src/pipeline/purge';
import { rabbit } from '../support/broker-hooks';
import { brokerAt, collect, move, newStore, run, tally } from '../support/engine';
import { numbered } from '../support/rabbit';

const record = { action: 'Ack' };

describe('history', () => {
  it('holds what an ack removed, and restores it', async () => {
    const queue = await rabbit.queue(numbered(3));
    const [broker, store] = [brokerAt(rabbit.ports), newStore()];
    const { historyId } = await run(broker, queue, { remove: true, limit: 2, record, store });
    const [entry] = await store.list();
    assert.deepEqual([entry!.id, entry!.queue, entry!.saved, entry!.status], [historyId, queue, 2, 'done']);

    const destination = new ToBroker(broker, { kind: 'queue', queue });
    await deliverSaved({ messages: store.messages(historyId!), total: 2, destination }, {});
    assert.deepEqual(await rabbit.bodies(queue), ['3', '1', '2']);
  });

  it('counts what was confirmed while an action runs, for any window', async () => {
    const [source, queue, store] = [await rabbit.queue(numbered(100)), await rabbit.queue(), newStore()];
    const abort = new AbortController();
    const choices = { record, store, rate: 5, signal: abort.signal };
    const moving = move(brokerAt(rabbit.ports), source, { kind: 'queue', queue }, choices);
    try {
      const { saved } = await eventually(async () => {
        const [entry] = await new HistoryStore(store.folder).list();
        assert.ok(entry?.status === 'running' && entry.saved > 0);
        return entry;
      }, 10_000);
      assert.ok(saved <= (await rabbit.count(queue)));
    } finally {
      abort.abort();
    }
    const { done } = await moving;
    assert.deepEqual(
      (await store.list()).map(({ status, saved }) => [status, saved]),
      [['cancelled', done]],
    );
  });

  it('holds only what a move really removed', async () => {
    const source = await rabbit.queue(numbered(5));
    const queue = await rabbit.queue([], { 'x-max-length': 2, 'x-overflow': 'reject-publish' });
    const store = newStore();
    const { historyId } = await move(
      brokerAt(rabbit.ports),
      source,
      { kind: 'queue', queue },
      { record, store },
    );
    assert.deepEqual(
      (await collect(store.messages(historyId!))).map(({ message }) => message.body.toString()),
      ['1', '2'],
    );
    assert.equal((await store.list())[0]!.status, 'incomplete');
  });

  it('acks nothing when the store cannot be written', async () => {
    const queue = await rabbit.queue(numbered(3));
    const file = join(scratchFolder('blocked'), 'file');
    writeFileSync(file, '');
    const outcome = await run(brokerAt(rabbit.ports), queue, {
      remove: true,
      record,
      store: new HistoryStore(join(file, 'store')),
    });
    assert.match(outcome.error!.message, /is a file, not a folder/);
    assert.deepEqual(await rabbit.bodies(queue), numbered(3));
  });

  it('acks only what it saved when the disk fills up', async function () {
    const disk = scratchFolder('small-disk');
    const mounted = await runCommand('mount', ['-t', 'tmpfs', '-o', 'size=512k', 'tmpfs', disk]).catch(
      () => undefined,
    );
    if (mounted === undefined) this.skip();
    try {
      const bodies = numbered(5000).map((n) => n.padEnd(300));
      const [queue, store] = [await rabbit.queue(bodies), new HistoryStore(disk)];
      const outcome = await run(brokerAt(rabbit.ports), queue, { remove: true, record, store });
      assert.match(outcome.error!.message, /The disk is full/);
      const saved = (await collect(store.messages((await store.list())[0]!.id))).map(({ message }) =>
        message.body.toString(),
      );
      assert.equal(saved.length, outcome.done);
      assert.deepEqual([...saved, ...(await rabbit.bodies(queue))], bodies);
    } finally {
      await runCommand('umount', [disk]);
    }
  });

  it('does not purge after a cancel', async () => {
    const [queue, store, abort] = [await rabbit.queue(['1']), newStore(), new AbortController()];
    const api = await Proxy.to(rabbit.ports.management);
    api.onData = () => abort.abort();
    const broker = brokerAt({ ...rabbit.ports, management: api.port });
    assert.ok((await purgeQueue({ broker, queue }, { store, signal: abort.signal })).cancelled);
    assert.deepEqual(await rabbit.bodies(queue), ['1']);
    await api.close();
  });

  it('lists a purge, which keeps no copy', async () => {
    const [queue, store] = [await rabbit.queue(numbered(7)), newStore()];
    assert.deepEqual(tally(await purgeQueue({ broker: brokerAt(rabbit.ports), queue }, { store })), {
      done: 7,
    });
    assert.deepEqual(
      [await rabbit.count(queue), (await store.list())[0]!.summary],
      [0, 'Purged 7 messages without a copy.'],
    );
  });
});
