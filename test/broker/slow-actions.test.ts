import assert from 'node:assert/strict';
import { cpSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { startBroker } from '../../scripts/rabbitmq';
import { Proxy } from '../../scripts/support/proxy';
import { eventually } from '../../scripts/support/waiting';
import { findInterrupted, finishRequest } from '../../src/actions/finish';
import { safe, skipped } from '../../src/broker/publishing/delivery-result';
import { unfinishedEntries } from '../../src/files/history/unfinished';
import type { Destination } from '../../src/pipeline/destinations/destination';
import { chosenAt, perform } from '../support/actions';
import { rabbit } from '../support/broker-hooks';
import { brokerAt, move, newStore, run, tally } from '../support/engine';
import { numbered, quorum, Rabbit } from '../support/rabbit';

/** Takes `room` messages, and then waits, as for a full target, until it is opened or told to stop. */
function gate(room: number) {
  const bodies: string[] = [];
  let open = (): void => undefined;
  const opened = new Promise<void>((resolve) => (open = resolve));
  let stopped = false;
  const destination: Destination = {
    open(_outcome, signal) {
      signal?.addEventListener('abort', () => {
        stopped = true;
        open();
      });
      return Promise.resolve();
    },
    deliver: (batch) =>
      Promise.all(
        batch.map(async ({ message, position }) => {
          if (position > room) await opened;
          if (stopped) return skipped;
          bodies.push(message.body.toString().trim());
          return safe;
        }),
      ),
  };
  return { destination, bodies, open, isStopped: () => stopped };
}

describe('a slow action', () => {
  const sources = [
    ['classic', {}, true],
    ['classic', {}, false],
    ['quorum', quorum, true],
  ] as const;
  for (const [type, args, management] of sources) {
    it(`acks as it goes, and stops when a ${type} source is lost ${management ? 'with' : 'without'} the management API`, async () => {
      const queue = await rabbit.queue(numbered(300), args);
      const proxy = await Proxy.to(rabbit.ports.amqp);
      const { destination, bodies, isStopped } = gate(10);
      let acked = false;
      // The bytes of `basic.ack`.
      proxy.onData = (chunk) => (acked ||= chunk.includes(Buffer.from([0, 60, 0, 80])));
      const running = run(brokerAt(rabbit.ports, { management, port: proxy.port }), queue, {
        destination,
        remove: true,
      });
      await eventually(() => assert.ok(acked), 5000).finally(() => proxy.close());
      await eventually(() => assert.ok(isStopped()), 5000);
      const { done, unknown, error } = await running;
      assert.match(error!.message, /connection to the broker was lost/);
      assert.deepEqual([done + unknown, bodies], [10, numbered(10)]);
      await eventually(async () => assert.ok((await rabbit.count(queue)) >= 290));
      assert.ok((await rabbit.count(queue)) <= 300 - done);
    });
  }

  it('is finished after a crash with exactly the chosen messages that it never sent', async () => {
    const [broker, store] = [brokerAt(rabbit.ports), newStore()];
    const [source, queue] = [await rabbit.queue(numbered(40), quorum), await rabbit.queue()];
    const even = numbered(20).map((n) => Number(n) * 2);
    const selection = await chosenAt(broker, source, even);
    const to = { broker, target: { kind: 'queue', queue } } as const;
    const [abort, crashed] = [new AbortController(), newStore()];
    // The store as a crash would leave it, and an end that is too soon for another message to go.
    const onRemoved = (_message: unknown, position: number) => {
      if (position !== 12) return;
      cpSync(store.folder, crashed.folder, { recursive: true });
      abort.abort();
    };
    await perform({ action: 'move', selection, to, rate: 8 }, { store, signal: abort.signal, onRemoved });
    assert.deepEqual(await unfinishedEntries(store.folder), []);
    const [id] = await unfinishedEntries(crashed.folder);
    utimesSync(join(crashed.folder, id!, 'messages.amqp.jsonl'), 0, 0);

    const interrupted = (await findInterrupted(crashed, id!))!;
    const head = await chosenAt(broker, source, numbered(40).map(Number));
    const rest = { ...(await finishRequest(interrupted, head, broker)), rate: undefined };
    const { plan, outcome } = await perform(rest, { store: crashed });
    assert.deepEqual(
      [tally(outcome), await unfinishedEntries(crashed.folder)],
      [{ done: interrupted.left }, []],
    );
    assert.match(plan.warnings.join(), /may have been sent already/);
    const [sent, left] = [await rabbit.bodies(queue), await rabbit.bodies(source)];
    assert.ok(sent.length > 6 && sent.every((n) => even.includes(Number(n))));
    assert.deepEqual([...sent, ...left].sort(), numbered(40).sort());
  });

  it('keeps the order of a quorum queue whose acks went out early', async () => {
    const [source, queue] = [await rabbit.queue(numbered(40), quorum), await rabbit.queue()];
    const selector = { depth: 4, takes: ({ body }: { body: Buffer }) => Number(body) % 4 !== 0 };
    const choices = { selector, rate: 15, limit: 32 };
    const outcome = await move(brokerAt(rabbit.ports), source, { kind: 'queue', queue }, choices);
    assert.deepEqual(tally(outcome), { done: 24 });
    assert.deepEqual(
      await rabbit.bodies(source),
      numbered(40).filter((n) => Number(n) > 32 || Number(n) % 4 === 0),
    );
  });

  it('counts possible duplicates when a consumer timeout that it cannot know takes its messages back', async function () {
    if (!rabbit.atLeast('4.3')) this.skip();
    const source = await rabbit.queue(numbered(20), { ...quorum, 'x-consumer-timeout': 2000 });
    const queue = await rabbit.queue();
    const broker = brokerAt(rabbit.ports, { management: false });
    const { done, unknown, error } = await move(broker, source, { kind: 'queue', queue }, { rate: 4 });
    assert.match(error?.message ?? '', /consumer timeout/);
    const [left, moved] = [await rabbit.bodies(source), await rabbit.bodies(queue)];
    assert.deepEqual(new Set([...left, ...moved]), new Set(numbered(20)));
    assert.equal(done + unknown, moved.length);
    assert.ok(moved.length < 15 && left.length + moved.length - 20 <= unknown);
  });

  it('keeps its link while large messages wait for the target', async () => {
    // The broker's own patience with an unread socket is 30 s.
    const node = await startBroker({ config: ['tcp_listen_options.send_timeout = 2500'] });
    const impatient = await Rabbit.connect(node.ports);
    try {
      const queue = await impatient.queue(numbered(250).map((n) => n.padEnd(200_000)));
      const { destination, bodies, open } = gate(1);
      const broker = brokerAt(node.ports, { replyTimeoutMs: 6000 });
      const running = run(broker, queue, { destination, remove: true });
      const sent = async () => (await impatient.api('connections')).map((each: never) => each['send_oct']);
      await eventually(async () => assert.ok((await sent()).some((bytes: number) => bytes > 5e7))).finally(
        open,
      );
      assert.deepEqual([tally(await running), bodies], [{ done: 250 }, numbered(250)]);
      assert.equal(await impatient.count(queue), 0);
    } finally {
      await impatient.close();
      await node.dispose();
    }
  });
});
