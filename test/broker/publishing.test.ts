import assert from 'node:assert/strict';
import { Proxy } from '../../scripts/support/proxy';
import { ToBroker } from '../../src/pipeline/destinations/broker';
import { createQueue } from '../../src/broker/queues';
import { purgeQueue } from '../../src/pipeline/purge';
import { maxMessageSize, node, rabbit } from '../support/broker-hooks';
import { brokerAt, move, newStore, run, tally, told } from '../support/engine';
import { numbered, quorum, Rabbit, unique } from '../support/rabbit';

const broker = () => brokerAt(rabbit.ports);

/** A queue that holds each `body:key` with that routing key. */
async function keyedQueue(messages: string[], args = {}) {
  const queue = await rabbit.queue([], args);
  const exchange = await rabbit.exchange('fanout', [[queue, '']]);
  for (const [body = '', key = ''] of messages.map((each) => each.split(':')))
    await rabbit.publish(exchange, key, [body]);
  return queue;
}

for (const [type, args] of Object.entries({ classic: {}, quorum })) {
  describe(`moving out of a ${type} queue`, () => {
    it('sends each message through an exchange by its own key', async () => {
      const [queue1, queue2] = [await rabbit.queue(), await rabbit.queue()];
      const exchange = await rabbit.exchange('topic', [
        [queue1, 'rk1'],
        [queue2, 'rk2'],
      ]);
      const source = await keyedQueue(['foo:rk1', 'bar:rk2', 'baz:rk1'], args);
      assert.deepEqual(tally(await move(broker(), source, { kind: 'exchange', exchange })), { done: 3 });
      assert.deepEqual(await Promise.all([queue1, queue2, source].map((queue) => rabbit.bodies(queue))), [
        ['foo', 'baz'],
        ['bar'],
        [],
      ]);
    });

    it('moves thousands in order, and none comes back', async () => {
      const [source, target] = [await rabbit.queue(numbered(5000), args), await rabbit.queue([], args)];
      const outcome = await move(broker(), source, { kind: 'queue', queue: target });
      assert.deepEqual([tally(outcome), outcome.remaining, told(outcome)], [{ done: 5000 }, 0, '']);
      assert.deepEqual([await rabbit.bodies(source), await rabbit.bodies(target)], [[], numbered(5000)]);
    });

    it('keeps exactly the unroutable messages, in order', async () => {
      const target = await rabbit.queue();
      const exchange = await rabbit.exchange('direct', [[target, 'bound']]);
      const source = await keyedQueue(['1:bound', 'same:loose', 'same:bound', '4:loose', '5:bound'], args);
      const outcome = await move(broker(), source, { kind: 'exchange', exchange });
      assert.deepEqual(tally(outcome), { done: 3, kept: 2 });
      assert.match(told(outcome), /No queue is bound to exchange ".*" with the routing key "loose"/);
      assert.deepEqual(
        [await rabbit.bodies(source), await rabbit.bodies(target)],
        [
          ['same', '4'],
          ['1', 'same', '5'],
        ],
      );
    });

    it('keeps thousands that are all unroutable, in order', async () => {
      const source = await rabbit.queue(numbered(5000), args);
      const outcome = await move(broker(), source, {
        kind: 'exchange',
        exchange: await rabbit.exchange('direct'),
      });
      assert.deepEqual(tally(outcome), { kept: 5000 });
      assert.deepEqual(await rabbit.bodies(source), numbered(5000));
    });

    it('keeps what a full target refuses', async () => {
      const source = await rabbit.queue(numbered(10), args);
      const target = await rabbit.queue([], { 'x-max-length': 4, 'x-overflow': 'reject-publish' });
      assert.deepEqual(tally(await move(broker(), source, { kind: 'queue', queue: target })), {
        done: 4,
        kept: 6,
      });
      assert.deepEqual(
        [await rabbit.bodies(source), await rabbit.bodies(target)],
        [numbered(6, 5), numbered(4)],
      );
    });

    it('counts done, kept and unknown when the target link is cut', async () => {
      const [source, target] = [await rabbit.queue(numbered(5000), args), await rabbit.queue()];
      const proxy = await Proxy.to(rabbit.ports.amqp);
      let bytes = 0;
      proxy.onData = (chunk) => (bytes += chunk.length) > 150_000 && proxy.cut();
      const destination = new ToBroker(brokerAt(rabbit.ports, { port: proxy.port }), {
        kind: 'queue',
        queue: target,
      });
      const outcome = await run(broker(), source, { destination, remove: true });
      await proxy.close();

      assert.match(outcome.error!.message, /connection to the broker was lost/);
      assert.deepEqual(await rabbit.bodies(source), numbered(5000).slice(outcome.done));
      const arrived = await rabbit.bodies(target);
      assert.deepEqual(arrived, numbered(arrived.length));
      assert.ok(
        outcome.unknown > 0 &&
          arrived.length >= outcome.done &&
          arrived.length <= outcome.done + outcome.unknown,
      );
    });
  });
}

describe('publishing', () => {
  it('copies without removing, to another virtual host, with a new key', async () => {
    const vhost = unique('/other');
    await rabbit.api(`vhosts/${encodeURIComponent(vhost)}`, 'PUT');
    const other = await Rabbit.connect(rabbit.ports, vhost);
    const [source, target] = [await rabbit.queue(numbered(2)), await other.queue()];
    const exchange = await other.exchange('direct', [[target, 'new']]);
    const destination = new ToBroker(brokerAt(rabbit.ports, { vhost }), {
      kind: 'exchange',
      exchange,
      routingKey: 'new',
    });
    assert.deepEqual(tally(await run(broker(), source, { destination })), { done: 2 });
    assert.deepEqual([await rabbit.bodies(source), await other.bodies(target)], [numbered(2), numbered(2)]);
    await other.close();
  });

  it('takes no message when the target is missing', async () => {
    const source = await rabbit.queue(['1']);
    assert.match(
      (await move(broker(), source, { kind: 'exchange', exchange: 'nope' })).error!.message,
      /There is no exchange "nope"/,
    );
    assert.match(
      (await move(broker(), source, { kind: 'queue', queue: 'nope' })).error!.message,
      /There is no queue "nope"/,
    );
    assert.equal((await rabbit.drain(source))[0]!.fields.redelivered, false);
  });

  it('keeps everything when the exchange is internal or not permitted', async () => {
    const source = await rabbit.queue(numbered(3));
    const internal = await rabbit.exchange('fanout', [], { internal: true });
    assert.deepEqual(tally(await move(broker(), source, { kind: 'exchange', exchange: internal })), {
      kept: 3,
    });
    const reader = brokerAt(rabbit.ports, {
      username: await rabbit.user('pw', { write: '^$' }),
      password: 'pw',
    });
    const outcome = await move(reader, source, { kind: 'exchange', exchange: 'amq.fanout' });
    assert.match(told(outcome), /lacks (write )?permission for the exchange "amq.fanout"/);
    assert.deepEqual(await rabbit.bodies(source), numbered(3));
  });

  it('skips only the message that is too large', async () => {
    const [source, target] = [await rabbit.queue(numbered(5)), await rabbit.queue()];
    const edit = (message: Parameters<ToBroker['deliver']>[0][0]['message']) =>
      message.body.toString() === '3' ? { ...message, body: Buffer.alloc(maxMessageSize + 1) } : message;
    const destination = new ToBroker(broker(), { kind: 'queue', queue: target }, { edit });
    const outcome = await run(broker(), source, { destination, remove: true });
    assert.deepEqual(tally(outcome), { done: 4, kept: 1 });
    assert.match(told(outcome), /over the broker's limit of 2 MiB/);
    assert.deepEqual(
      [await rabbit.bodies(source), await rabbit.bodies(target)],
      [['3'], ['1', '2', '4', '5']],
    );
  });

  it('stops at a memory alarm with everything still in the source', async () => {
    const [source, target] = [await rabbit.queue(numbered(50)), await rabbit.queue()];
    await node.rabbitmqctl('set_vm_memory_high_watermark', '0.000001');
    const outcome = await move(brokerAt(rabbit.ports, { replyTimeoutMs: 6000 }), source, {
      kind: 'queue',
      queue: target,
    }).finally(() => node.rabbitmqctl('set_vm_memory_high_watermark', '0.6'));
    assert.match(outcome.error!.message, /blocking publishers \(low on memory\)/);
    assert.deepEqual([outcome.done, outcome.kept, outcome.unknown], [0, 50, 0]);
    assert.deepEqual(await rabbit.bodies(source), numbered(50));
  });

  it('makes no extra copies for CC', async () => {
    const [source, copied, target] = [await rabbit.queue(), await rabbit.queue(), await rabbit.queue()];
    await rabbit.publish('', source, ['1'], { CC: [copied] });
    await move(broker(), source, { kind: 'queue', queue: target });
    assert.deepEqual(await rabbit.bodies(copied), ['1']);
    assert.deepEqual((await rabbit.drain(target))[0]!.properties.headers, { 'x-original-cc': [copied] });
  });

  it("moves another user's user_id into a header, and says so", async () => {
    const [source, target] = [await rabbit.queue(), await rabbit.queue()];
    await rabbit.publish('', source, ['1'], { userId: 'guest' });
    const other = brokerAt(rabbit.ports, { username: await rabbit.user('pw'), password: 'pw' });
    assert.match(told(await move(other, source, { kind: 'queue', queue: target })), /x-original-user-id/);
    const { userId, headers } = (await rabbit.drain(target))[0]!.properties;
    assert.deepEqual([userId, headers], [undefined, { 'x-original-user-id': 'guest' }]);
  });

  it('keeps the routing key in a move to a queue, even where another queue has that name', async () => {
    const [bystander, target] = [await rabbit.queue(), await rabbit.queue()];
    const keys = [...numbered(60).map((n) => `order.${n}`), bystander];
    const source = await keyedQueue([`first:${bystander}`, ...keys.map((key) => `body:${key}`)]);
    assert.equal(told(await move(broker(), source, { kind: 'queue', queue: target })), '');
    const arrived = (await rabbit.drain(target)).map(({ fields }) => fields.routingKey);
    assert.deepEqual([arrived, await rabbit.bodies(bystander)], [[bystander, ...keys], []]);
  });

  it('changes nothing through a read-only connection', async () => {
    const queue = await rabbit.queue(['1']);
    const readOnly = brokerAt(rabbit.ports, { readOnly: true });
    const outcomes = [
      await run(readOnly, queue, { remove: true }),
      await move(readOnly, queue, { kind: 'queue', queue }, { remove: false }),
      await purgeQueue({ broker: readOnly, queue }, { store: newStore() }),
    ];
    for (const { error } of outcomes) assert.match(error!.message, /is read-only/);
    await assert.rejects(createQueue({ broker: readOnly, queue: unique() }), /is read-only/);
    assert.deepEqual(await rabbit.bodies(queue), ['1']);
  });
});
