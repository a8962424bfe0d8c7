import assert from 'node:assert/strict';
import { Proxy } from '../../scripts/support/proxy';
import { readingCosts } from '../../src/actions/reading-costs';
import { inspectQueue } from '../../src/broker/queues';
import { rabbit } from '../support/broker-hooks';
import { brokerAt, choose, peek, run, tally } from '../support/engine';
import { numbered, quorum, Rabbit, unique } from '../support/rabbit';

for (const management of [true, false]) {
  describe(`reading ${management ? 'with' : 'without'} the management API`, () => {
    const broker = () => brokerAt(rabbit.ports, { management });

    for (const [type, args] of Object.entries({ classic: {}, quorum })) {
      it(`leaves a ${type} queue in order after peeks of any depth`, async () => {
        const queue = await rabbit.queue(numbered(60), args);
        for (const depth of [12, 4, 30, 1, 100]) {
          const { outcome, bodies } = await peek(broker(), queue, depth);
          assert.deepEqual(bodies, numbered(Math.min(depth, 60)));
          assert.deepEqual([outcome.total, outcome.remaining, outcome.error], [60, 60, undefined]);
        }
        assert.deepEqual(await rabbit.bodies(queue), numbered(60));
      });

      it(`acks chosen messages of a ${type} queue, and the rest keep their order`, async () => {
        const queue = await rabbit.queue(numbered(40), args);
        const { messages } = await peek(broker(), queue, 30);
        const outcome = await run(broker(), queue, { selector: choose(messages, [1, 7, 8]), remove: true });
        assert.deepEqual(tally(outcome), { done: 3 });
        assert.deepEqual(
          await rabbit.bodies(queue),
          numbered(40).filter((n) => !['1', '7', '8'].includes(n)),
        );
      });

      it(`finds an empty ${type} queue empty`, async () => {
        const { outcome } = await peek(broker(), await rabbit.queue([], args));
        assert.deepEqual([tally(outcome), outcome.total], [{}, 0]);
      });

      it(`stops at the count that a ${type} queue had at the start`, async () => {
        const queue = await rabbit.queue(numbered(3000), args);
        let refill: Promise<void> | undefined;
        const onProgress = () => void (refill ??= rabbit.publish('', queue, numbered(50, 3001)));
        assert.deepEqual(tally(await run(broker(), queue, { remove: true, onProgress })), { done: 3000 });
        await refill;
        assert.deepEqual(await rabbit.bodies(queue), numbered(50, 3001));
      });

      it(`ends when a ${type} queue runs out early`, async () => {
        const queue = await rabbit.queue(numbered(3000), args);
        const selector = { ...choose([], []), depth: 5, satisfied: () => false };
        let purge: Promise<unknown> | undefined;
        const onProgress = () => void (purge ??= rabbit.channel.purgeQueue(queue));
        const outcome = await run(broker(), queue, { selector, onProgress });
        assert.equal(outcome.error, undefined);
        assert.ok(outcome.read < 3000);
        await purge;
      });

      it(`keeps what a cancelled ack of a ${type} queue did not reach, in order`, async () => {
        const queue = await rabbit.queue(numbered(6000), args);
        const abort = new AbortController();
        const onProgress = ({ done }: { done: number }) => void (done > 0 && abort.abort());
        const outcome = await run(broker(), queue, { remove: true, signal: abort.signal, onProgress });
        assert.ok(outcome.cancelled && outcome.done > 0 && outcome.done < 6000);
        assert.deepEqual(await rabbit.bodies(queue), numbered(6000).slice(outcome.done));
      });
    }

    it('does not delete an auto-delete queue', async () => {
      const queue = await rabbit.queue(numbered(3), {}, { autoDelete: true });
      assert.deepEqual((await peek(broker(), queue)).bodies, numbered(3));
      assert.deepEqual(await rabbit.bodies(queue), numbered(3));
    });

    it('reads a priority queue in its order', async () => {
      const queue = await rabbit.queue(['low'], { 'x-max-priority': 5 });
      await rabbit.publish('', queue, ['high'], { priority: 5 });
      assert.deepEqual((await peek(broker(), queue)).bodies, ['high', 'low']);
      assert.deepEqual(await rabbit.bodies(queue), ['high', 'low']);
    });

    it("says that another connection's queue is exclusive", async () => {
      const { queue } = await rabbit.channel.assertQueue(unique(), { exclusive: true });
      assert.match(
        (await peek(broker(), queue)).outcome.error!.message,
        /is exclusive to another connection/,
      );
    });

    for (const [kind, args, options] of [
      ['a single active', { 'x-single-active-consumer': true }, {}],
      ['an exclusive', {}, { exclusive: true }],
    ] as const) {
      it(`reads a classic queue behind ${kind} consumer`, async () => {
        const queue = await rabbit.queue(numbered(4), args);
        const { channel } = await rabbit.hold(queue, 1, options);
        assert.deepEqual((await peek(broker(), queue)).bodies, ['2', '3', '4']);
        await channel.close();
      });
    }

    it('says why a quorum queue behind a single active consumer cannot be read', async () => {
      const queue = await rabbit.queue(numbered(4), { ...quorum, 'x-single-active-consumer': true });
      const { channel } = await rabbit.hold(queue, 1);
      const { outcome } = await peek(brokerAt(rabbit.ports, { management, replyTimeoutMs: 5000 }), queue);
      assert.match(outcome.error!.message, /single active consumer/);
      await channel.close();
      await rabbit.waitForCount(queue, 4);
      assert.deepEqual((await peek(broker(), queue)).bodies, numbered(4));
    });

    it('names a queue that has vanished', async () => {
      const { outcome } = await peek(broker(), 'no-such-queue');
      assert.match(outcome.error!.message, /There is no queue "no-such-queue"/);
    });

    it('reads a stream from its start, its end, an offset and a time, and removes nothing', async () => {
      const queue = await rabbit.queue(numbered(2500, 0), { 'x-queue-type': 'stream' });
      const read = async (streamStart: Parameters<typeof run>[2]['streamStart'], limit: number) => {
        const { outcome, bodies } = await peek(broker(), queue, limit, { streamStart });
        assert.equal(outcome.error, undefined);
        return bodies;
      };
      assert.deepEqual(await read('first', Infinity), numbered(2500, 0));
      assert.deepEqual(await read('first', 2), ['0', '1']);
      assert.deepEqual(await read('last', 3), ['2497', '2498', '2499']);
      assert.deepEqual(await read({ offset: 700 }, 2), ['700', '701']);
      assert.deepEqual(await read({ time: Date.now() - 600_000 }, 1), ['0']);
      assert.deepEqual(await read({ time: Date.now() + 600_000 }, 1), []);
      assert.match((await run(broker(), queue, { remove: true })).error!.message, /is a stream/);
    });
  });
}

describe('choosing', () => {
  it('removes the one of three identical messages that was chosen', async () => {
    const queue = await rabbit.queue(['same', 'a', 'same', 'b', 'same']);
    const broker = brokerAt(rabbit.ports);
    await run(broker, queue, { selector: choose((await peek(broker, queue)).messages, [3]), remove: true });
    assert.deepEqual(await rabbit.bodies(queue), ['same', 'a', 'b', 'same']);
  });

  it('finds it after a consumer took its twin', async () => {
    const queue = await rabbit.queue(['same', 'a', 'same']);
    const broker = brokerAt(rabbit.ports);
    const selector = choose((await peek(broker, queue)).messages, [3]);
    await rabbit.channel.get(queue, { noAck: true });
    assert.deepEqual(tally(await run(broker, queue, { selector, remove: true })), { done: 1 });
    assert.deepEqual(await rabbit.bodies(queue), ['a']);
  });

  it('reports a message that has gone, and spares its neighbour', async () => {
    const queue = await rabbit.queue(numbered(3));
    const broker = brokerAt(rabbit.ports);
    const selector = choose((await peek(broker, queue)).messages, [1, 3]);
    await rabbit.channel.get(queue, { noAck: true });
    assert.deepEqual(tally(await run(broker, queue, { selector, remove: true })), { done: 1, missing: 1 });
    assert.deepEqual(await rabbit.bodies(queue), ['2']);
  });
});

describe('reading at depth', () => {
  it('reads beyond the prefetch limit', async () => {
    const queue = await rabbit.queue();
    await rabbit.publish('', queue, numbered(70_000), { persistent: false });
    assert.deepEqual((await peek(brokerAt(rabbit.ports), queue)).bodies, numbered(70_000));
    assert.equal((await rabbit.channel.deleteQueue(queue)).messageCount, 70_000);
  });

  it('acks every other message of a quorum queue, and none comes back', async () => {
    const queue = await rabbit.queue(numbered(10_000), quorum);
    const selector = { takes: ({ body }: { body: Buffer }) => Number(body) % 2 === 0 };
    const outcome = await run(brokerAt(rabbit.ports), queue, { selector, remove: true });
    assert.deepEqual([tally(outcome), outcome.remaining], [{ done: 5000 }, 5000]);
    assert.deepEqual(
      await rabbit.bodies(queue),
      numbered(10_000).filter((n) => Number(n) % 2),
    );
  });

  it("keeps a quorum queue's order when another tool has read deeper", async () => {
    const queue = await rabbit.queue(numbered(3000), quorum);
    const { channel } = await rabbit.hold(queue, 900);
    await channel.close();
    await rabbit.waitForCount(queue, 3000);
    assert.deepEqual((await peek(brokerAt(rabbit.ports), queue, 1)).bodies, ['1']);
    assert.deepEqual(await rabbit.bodies(queue), numbered(3000));
  });

  it('fails, and does not hang, when the queue is deleted under it', async () => {
    const queue = await rabbit.queue(numbered(20_000));
    let deletion: Promise<unknown> | undefined;
    const onProgress = () => void (deletion ??= rabbit.channel.deleteQueue(queue));
    const outcome = await run(brokerAt(rabbit.ports), queue, { remove: true, onProgress });
    assert.match(outcome.error!.message, /deleted/);
    await deletion;
  });

  it('gives up on a link that has gone silent, and the queue is whole', async () => {
    const queue = await rabbit.queue(numbered(5000));
    const proxy = await Proxy.to(rabbit.ports.amqp);
    const broker = brokerAt(rabbit.ports, { port: proxy.port, replyTimeoutMs: 1000, management: false });
    const { outcome } = await peek(broker, queue, Infinity, { onProgress: () => proxy.stall() });
    assert.match(outcome.error!.message, /has not answered for 1 s/);
    await proxy.close();
    await rabbit.waitForCount(queue, 5000);
  });

  it('does not wait for a count that is stuck behind more messages than it buffers', async () => {
    const queue = await rabbit.queue(numbered(5000), quorum);
    const proxy = await Proxy.to(rabbit.ports.amqp);
    // Slow enough for the reader to ask whether the queue is empty before the first message comes.
    proxy.pauseBefore(Buffer.from('003c003c', 'hex'), 300);
    const { bodies } = await peek(brokerAt(rabbit.ports, { port: proxy.port }), queue);
    assert.deepEqual(bodies, numbered(5000));
    await proxy.close();
  });

  it('never lets two actions on one queue overlap', async () => {
    const queue = await rabbit.queue(numbered(3000));
    const peeks = await Promise.all([1, 2, 3].map(() => peek(brokerAt(rabbit.ports), queue)));
    for (const { bodies } of peeks) assert.deepEqual(bodies, numbered(3000));
  });
});

describe('the cost of looking', () => {
  const costs = async (queue: string, held = 50) => {
    const queueDetails = await inspectQueue({ broker: brokerAt(rabbit.ports), queue });
    return readingCosts(queueDetails, { held, holdLimit: 2 }).map(({ kind }) => kind);
  };

  it('is nothing for a plain queue, and names each thing that can change', async () => {
    assert.deepEqual(await costs(await rabbit.queue(['1'])), []);
    assert.deepEqual(await costs(await rabbit.queue(numbered(3))), ['memory']);
    assert.deepEqual(await costs(await rabbit.queue(['1'], { 'x-max-length': 9 })), ['bounded']);
    assert.deepEqual(
      await costs(await rabbit.queue(['1'], { 'x-max-length': 9, 'x-overflow': 'reject-publish' })),
      [],
    );
    const limited = await rabbit.queue(['1'], { ...quorum, 'x-delivery-limit': 3 });
    assert.deepEqual(await costs(limited), [
      ...(rabbit.atLeast('4.3') ? [] : ['deliveries']),
      ...(rabbit.atLeast('4.0') ? ['priority'] : []),
    ]);

    const busy = await rabbit.queue(numbered(2));
    const consumer = await Rabbit.connect(rabbit.ports);
    await consumer.hold(busy, 1);
    assert.deepEqual(await costs(busy), ['consumers']);
    await consumer.close();
  });

  it('knows a TTL that a policy sets', async () => {
    const name = unique('ttl');
    await rabbit.api(`policies/%2f/${name}`, 'PUT', {
      pattern: `^${name}$`,
      definition: { 'message-ttl': 600_000 },
    });
    await rabbit.waitForStatistics(await rabbit.queue(['1'], {}, { name }));
    assert.deepEqual(await costs(name), ['expiry']);
  });

  it('takes nothing when the user declines', async () => {
    const queue = await rabbit.queue(['1']);
    const { outcome } = await peek(brokerAt(rabbit.ports), queue, 1, { approve: () => false });
    assert.ok(outcome.cancelled);
    assert.equal((await rabbit.drain(queue))[0]!.fields.redelivered, false);
  });
});
