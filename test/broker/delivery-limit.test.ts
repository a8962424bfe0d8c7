import assert from 'node:assert/strict';
import { Proxy } from '../../scripts/support/proxy';
import { eventually } from '../../scripts/support/waiting';
import { safe } from '../../src/broker/publishing/delivery-result';
import type { HistoryStore } from '../../src/files/history/store';
import type { Message } from '../../src/message/message';
import { rabbit } from '../support/broker-hooks';
import { brokerAt, choose, collect, move, newStore, peek, run, tally, told } from '../support/engine';
import { numbered, quorum, unique } from '../support/rabbit';

async function savedBodies(store: HistoryStore) {
  const [entry] = await store.list();
  return entry ? (await collect(store.messages(entry.id))).map(({ message }) => message.body.toString()) : [];
}

/** A quorum queue whose messages came with the key `order.created`, and are on their last delivery. */
async function nearlySpent(bodies: string[], limit = 1) {
  const queue = await rabbit.queue([], { ...quorum, 'x-delivery-limit': limit });
  await rabbit.publish(await rabbit.exchange('fanout', [[queue, '']]), 'order.created', bodies);
  for (let spent = 0; spent < limit; spent++) {
    await (await rabbit.hold(queue, bodies.length)).channel.close();
    await rabbit.waitForCount(queue, bodies.length);
  }
  return queue;
}

describe("a quorum queue's delivery limit", () => {
  for (const management of [true, false]) {
    it(`loses nothing to 50 peeks ${management ? 'with' : 'without'} the management API`, async () => {
      const queue = await rabbit.queue(numbered(80), quorum);
      const store = newStore();
      for (let round = 0; round < 50; round++) {
        const { outcome } = await peek(brokerAt(rabbit.ports, { management }), queue, 50, { store });
        assert.deepEqual([tally(outcome), outcome.remaining, outcome.atRisk], [{ done: 50 }, 80, false]);
      }
      assert.deepEqual((await rabbit.bodies(queue)).sort(), numbered(80).sort());
    });
  }

  it('is taken from a policy', async () => {
    const name = unique('limited');
    await rabbit.api(`policies/%2f/${name}`, 'PUT', {
      pattern: `^${name}$`,
      definition: { 'delivery-limit': 2 },
    });
    await rabbit.waitForStatistics(await rabbit.queue(numbered(5), quorum, { name }));
    for (let round = 0; round < 8; round++) await peek(brokerAt(rabbit.ports), name);
    assert.deepEqual(await rabbit.bodies(name), numbered(5));
  });

  it('loses nothing when it is -1 or a fraction, which RabbitMQ 3 takes literally', async () => {
    const queues: string[] = [];
    for (const limit of rabbit.atLeast('4.0') ? [-1] : [-1, 1.5])
      queues.push(await rabbit.queue(numbered(5), { ...quorum, 'x-delivery-limit': limit }));
    for (const queue of queues) {
      await rabbit.waitForStatistics(queue);
      for (let round = 0; round < 3; round++)
        assert.deepEqual((await peek(brokerAt(rabbit.ports), queue)).bodies, numbered(5));
      assert.deepEqual(await rabbit.bodies(queue), numbered(5));
    }
  });

  it('costs nothing from 4.3, even on the last delivery', async function () {
    if (!rabbit.atLeast('4.3')) this.skip();
    const queue = await nearlySpent(numbered(5));
    const [broker, store] = [brokerAt(rabbit.ports), newStore()];
    const { messages } = await peek(broker, queue, Infinity, { store });
    await run(broker, queue, { selector: choose(messages, [2]), remove: true, store });
    await peek(brokerAt(rabbit.ports, { readOnly: true }), queue, Infinity, { store });
    assert.deepEqual(await rabbit.bodies(queue), ['1', '3', '4', '5']);
    assert.deepEqual(await store.list(), []);
  });

  describe('before 4.3', () => {
    before(function () {
      if (rabbit.atLeast('4.3')) this.skip();
    });

    it('saves a message on its last delivery and copies it to the tail with its routing key', async () => {
      const queue = await nearlySpent(['old']);
      await rabbit.publish('', queue, ['new']);
      await rabbit.waitForStatistics(queue);
      const store = newStore();
      const copies: Message[] = [];
      const onRescued = (_message: Message, _position: number, copy: Message) => void copies.push(copy);
      const { outcome } = await peek(brokerAt(rabbit.ports), queue, Infinity, { store, onRescued });
      assert.match(told(outcome), /1 message had reached the delivery limit and moved to the tail/);
      assert.deepEqual(await savedBodies(store), ['old']);

      const selector = choose(copies, [1]);
      const found = await peek(brokerAt(rabbit.ports), queue, Infinity, { selector });
      assert.deepEqual(found.bodies, ['old']);
      const left = (await rabbit.drain(queue)).map(
        ({ content, fields }) => `${content.toString()} ${fields.routingKey}`,
      );
      assert.deepEqual(left.sort(), [`new ${queue}`, 'old order.created']);
    });

    it('rescues what a move could not deliver', async () => {
      const queue = await nearlySpent(numbered(3));
      const outcome = await move(brokerAt(rabbit.ports), queue, {
        kind: 'exchange',
        exchange: await rabbit.exchange('direct'),
      });
      assert.deepEqual(tally(outcome), { kept: 3 });
      assert.deepEqual(await rabbit.bodies(queue), numbered(3));
    });

    it('saves it on a read-only connection, and says what the broker does', async () => {
      const queue = await nearlySpent(['last']);
      const store = newStore();
      const { outcome } = await peek(brokerAt(rabbit.ports, { readOnly: true }), queue, 1, { store });
      assert.match(told(outcome), /so the broker now drops it.*read-only.*Copies are in/);
      assert.deepEqual([await savedBodies(store), (await store.list())[0]!.pinned], [['last'], true]);
    });

    it('refuses a read-only look at a queue that takes nothing back', async () => {
      const queue = await nearlySpent(numbered(2), 0);
      await rabbit.waitForStatistics(queue);
      const { outcome } = await peek(brokerAt(rabbit.ports, { readOnly: true }), queue);
      assert.deepEqual(await rabbit.bodies(queue), numbered(2));
      assert.match(outcome.error!.message, /would lose every message that is read/);
    });

    it('keeps copies and says so when an unknown limit takes messages', async () => {
      const queue = await nearlySpent(numbered(2));
      const store = newStore();
      const { outcome } = await peek(brokerAt(rabbit.ports, { management: false }), queue, 2, { store });
      assert.match(told(outcome), /2 messages did not come back/);
      assert.deepEqual([outcome.atRisk, await savedBodies(store)], [true, ['1', '2']]);
    });

    it('saves last deliveries that had arrived, but were not yet handled, when the link is cut', async () => {
      const queue = await nearlySpent(numbered(600));
      await rabbit.waitForStatistics(queue);
      const [proxy, store] = [await Proxy.to(rabbit.ports.amqp), newStore()];
      let delivered = '';
      proxy.onData = (chunk) => (delivered += chunk.toString('latin1'));
      // The first save waits until everything has arrived and the link is gone.
      const begin = store.begin.bind(store);
      store.begin = async (subject) => {
        await eventually(() => assert.equal(delivered.split('order.created').length - 1, 600));
        await proxy.close();
        await eventually(async () => assert.equal((await rabbit.channel.checkQueue(queue)).consumerCount, 0));
        return begin(subject);
      };
      const { outcome } = await peek(brokerAt(rabbit.ports, { port: proxy.port }), queue, Infinity, {
        store,
      });
      assert.deepEqual([outcome.atRisk, await savedBodies(store)], [true, numbered(600)]);
    });

    it('does not let new arrivals hide what an unknown limit took', async () => {
      const queue = await nearlySpent(numbered(2));
      const store = newStore();
      const destination = {
        deliver: (batch: unknown[]) =>
          rabbit.publish('', queue, ['new', 'new']).then(() => batch.map(() => safe)),
      };
      const outcome = await run(brokerAt(rabbit.ports, { management: false }), queue, { store, destination });
      assert.deepEqual([outcome.atRisk, await savedBodies(store)], [true, ['1', '2']]);
    });

    it('deletes those copies when all came back', async () => {
      const store = newStore();
      await peek(brokerAt(rabbit.ports, { management: false }), await rabbit.queue(['1'], quorum), 1, {
        store,
      });
      assert.deepEqual(await store.list(), []);
    });
  });
});
