import assert from 'node:assert/strict';
import * as fc from 'fast-check';
import { eventually } from '../../scripts/support/waiting';
import type { Request } from '../../src/actions/request';
import { findDeadLetterQueues } from '../../src/topology/dead-letter-queues';
import { canShovel, shovelQueue } from '../../src/pipeline/shovel';
import { replayToQueue } from '../../src/pipeline/target';
import { onAll, perform, planOf } from '../support/actions';
import { seeded } from '../support/arbitraries';
import { rabbit } from '../support/broker-hooks';
import { brokerAt, move, tally, told } from '../support/engine';
import { messageOf } from '../support/messages';
import { numbered, quorum, unique } from '../support/rabbit';

const broker = () => brokerAt(rabbit.ports);

/** Two subscribers that reject everything into one dead-letter queue, bound by key, and a healthy third. */
async function failing(bodies: string[], args = {}) {
  const dead = await rabbit.queue([], args);
  const deadLetters = {
    'x-dead-letter-exchange': await rabbit.exchange('direct', [[dead, 'order.created']]),
  };
  const [billing, shipping, healthy] = [
    await rabbit.queue([], deadLetters),
    await rabbit.queue([], deadLetters),
    await rabbit.queue(),
  ];
  const origin = await rabbit.exchange(
    'topic',
    [billing, shipping, healthy].map((queue) => [queue, 'order.*']),
  );
  await rabbit.publish(origin, 'order.created', bodies);
  for (const [index, queue] of [billing, shipping].entries()) {
    await rabbit.reject(queue, bodies.length);
    await rabbit.waitForCount(dead, bodies.length * (index + 1));
  }
  await rabbit.drain(healthy);
  return { dead, billing, shipping, healthy, origin };
}

describe('replay', () => {
  it('reaches only the queue that failed, again and again, with the routing key intact', async () => {
    const { dead, billing, shipping, healthy, origin } = await failing(['1'], quorum);
    assert.deepEqual(tally(await move(broker(), dead, replayToQueue)), { done: 2 });
    await rabbit.reject(billing, 1);
    await rabbit.waitForCount(dead, 1);
    assert.deepEqual(tally(await move(broker(), dead, replayToQueue)), { done: 1 });

    const [again, ...others] = await rabbit.drain(billing);
    assert.deepEqual(
      [again!.fields.routingKey, again!.properties.headers, others],
      [
        'order.created',
        {
          'x-replay-count': 2,
          'x-replay-queue': billing,
          'x-replay-exchange': origin,
          'x-replay-routing-key': 'order.created',
        },
        [],
      ],
    );
    assert.deepEqual([await rabbit.bodies(shipping), await rabbit.bodies(healthy)], [['1'], []]);
  });

  it('reaches every subscriber through the original exchange', async () => {
    const { dead, healthy } = await failing(['1']);
    await move(broker(), dead, { ...replayToQueue, through: 'exchange' }, { limit: 1 });
    assert.deepEqual(await rabbit.bodies(healthy), ['1']);
  });

  it('keeps messages whose origin is unknown or deleted, though their twins go', async () => {
    const { dead, billing, shipping } = await failing(numbered(20));
    await rabbit.channel.deleteQueue(billing);
    await rabbit.publish('', dead, ['no origin']);
    const outcome = await move(broker(), dead, replayToQueue);
    assert.deepEqual(tally(outcome), { done: 20, kept: 21 });
    assert.match(told(outcome), /There is no queue.*origin is unknown/);
    const left = (await rabbit.drain(dead)).map(
      ({ properties }) => properties.headers?.['x-first-death-queue'],
    );
    assert.deepEqual(
      [left, await rabbit.bodies(shipping)],
      [[...numbered(20).map(() => billing), undefined], numbered(20)],
    );
  });

  it('keeps a message whose recorded key is too long to publish, and goes on', async () => {
    const [dead, target] = [await rabbit.queue(), await rabbit.queue()];
    const exchange = await rabbit.exchange('fanout', [[target, '']]);
    for (const key of ['a', 'k'.repeat(300), 'b']) {
      await rabbit.publish('', dead, [key], {
        headers: { 'x-original-exchange': exchange, 'x-original-routingKey': key },
      });
    }
    assert.deepEqual(tally(await move(broker(), dead, replayToQueue)), { done: 2, kept: 1 });
    assert.deepEqual(await rabbit.bodies(target), ['a', 'b']);
  });

  it('at a rate, goes on with messages that a delivery limit has sent to the tail', async () => {
    const [source, target] = [
      await rabbit.queue([], { ...quorum, 'x-delivery-limit': 1 }),
      await rabbit.queue(),
    ];
    await rabbit.publish(await rabbit.exchange('fanout', [[source, '']]), 'key', numbered(60));
    await rabbit.waitForStatistics(source);
    const approve = (queueDetails: { consumerTimeoutMs?: number }) =>
      Boolean((queueDetails.consumerTimeoutMs = 4500));
    assert.deepEqual(
      tally(await move(broker(), source, { kind: 'queue', queue: target }, { rate: 15, approve })),
      { done: 60 },
    );
    assert.deepEqual([await rabbit.bodies(source), await rabbit.bodies(target)], [[], numbered(60)]);
  });

  for (const [type, args] of Object.entries({ classic: {}, quorum })) {
    it(`at a rate, lets go of a ${type} queue between rounds and handles each message once`, async () => {
      const [source, target] = [await rabbit.queue(numbered(120), args), await rabbit.queue()];
      const selector = { takes: ({ body }: { body: Buffer }) => Number(body) % 2 === 0 };
      // Stands for a broker whose consumer timeout is shorter than the replay.
      const approve = (queueDetails: { consumerTimeoutMs?: number }) =>
        Boolean((queueDetails.consumerTimeoutMs = 4500));
      const outcome = await move(
        broker(),
        source,
        { kind: 'queue', queue: target },
        { selector, rate: 15, approve },
      );
      assert.deepEqual(tally(outcome), { done: 60 });
      assert.deepEqual(
        await rabbit.bodies(target),
        numbered(120).filter((n) => Number(n) % 2 === 0),
      );
      const left = await rabbit.drain(source);
      assert.deepEqual(
        left.map(({ content }) => content.toString()),
        numbered(120).filter((n) => Number(n) % 2),
      );
      const { headers } = left[0]!.properties;
      if (type === 'quorum') assert.ok((headers!['x-acquired-count'] ?? headers!['x-delivery-count']) > 1);
    });
  }
});

describe('where messages will land', () => {
  const key = (...words: string[]) =>
    fc.array(fc.constantFrom(...words), { maxLength: 3 }).map((parts) => parts.join('.'));
  const headers = fc.dictionary(fc.constantFrom('a', 'b', 'x-c'), fc.constantFrom(1, '1', true, null), {
    noNullPrototype: true,
  });
  const exchange = fc.record({
    type: fc.constantFrom('direct', 'topic', 'topic', 'fanout', 'headers', 'headers'),
    alternate: fc.option(fc.nat(3), { freq: 2 }),
  });
  const binding = fc.record({
    from: fc.nat(2),
    to: fc.nat(5),
    key: key('a', 'b', '*', '#', ''),
    headers,
    mode: fc.constantFrom('all', 'any', 'all-with-x', 'any-with-x'),
  });
  const publishing = (file: object, name: string, through = broker()): Request => ({
    action: 'publish',
    selection: {
      kind: 'saved',
      label: 'a file',
      messages: () => [{ message: messageOf(file), hasRoute: true }],
    },
    to: { broker: through, target: { kind: 'exchange', exchange: name } },
  });
  const probe = fc.record({ routingKey: key('a', 'b', ''), headers });

  it('is where the broker puts them', async () => {
    const queues = [await rabbit.queue(), await rabbit.queue(), await rabbit.queue()];
    const topologies = fc.tuple(
      fc.tuple(exchange, exchange, exchange),
      fc.array(binding, { minLength: 3, maxLength: 9 }),
      fc.array(probe, { minLength: 8, maxLength: 8 }),
    );
    const agrees = fc.property(topologies, async ([exchanges, bindings, probes]) => {
      const names = numbered(4).map(() => unique('x'));
      for (const [index, { type, alternate }] of exchanges.entries()) {
        await rabbit.channel.assertExchange(names[index]!, type, {
          alternateExchange: alternate === null ? undefined : names[alternate],
        });
      }
      for (const { from, to, key: pattern, headers: wanted, mode } of bindings) {
        const args = exchanges[from]!.type === 'headers' ? { ...wanted, 'x-match': mode } : {};
        if (to < 3) await rabbit.channel.bindQueue(queues[to]!, names[from]!, pattern, args);
        else await rabbit.channel.bindExchange(names[to - 3]!, names[from]!, pattern, args);
      }
      for (const each of probes) {
        const expected = (await planOf(publishing(each, names[0]!))).target!;
        await rabbit.publish(names[0]!, each.routingKey, [''], { headers: each.headers, persistent: false });
        const landed = [];
        for (const queue of queues)
          if ((await rabbit.channel.purgeQueue(queue)).messageCount > 0) landed.push(queue);
        assert.deepEqual(
          [expected.queues.map(({ queue }) => queue).sort(), expected.undeliverable],
          [landed.sort(), Number(landed.length === 0)],
        );
      }
    });
    await fc.assert(agrees, { ...seeded, numRuns: 40 });
  });

  it('follows an alternate exchange from a policy, and warns of a way back to the source', async () => {
    const [source, exchange] = [await rabbit.queue(), await rabbit.exchange('direct')];
    const definition = { 'alternate-exchange': await rabbit.exchange('fanout', [[source, '']]) };
    await rabbit.api(`policies/%2f/${exchange}`, 'PUT', { pattern: `^${exchange}$`, definition });
    await perform(publishing({}, exchange));
    assert.equal(await rabbit.count(source), 1);
    assert.deepEqual(
      (await planOf(onAll('move', broker(), source, { kind: 'exchange', exchange }))).warnings,
      [`1 would land in "${source}" again.`],
    );
    const blind = brokerAt(rabbit.ports, { management: false });
    assert.equal((await planOf(publishing({}, exchange, blind))).target!.unknown, 1);
  });
});

describe('dead-letter queues', () => {
  it("are found by their bindings, and a retry loop's working queue is not one", async () => {
    const { dead } = await failing([]);
    const work = unique();
    const wait = await rabbit.queue([], {
      'x-message-ttl': 1000,
      'x-dead-letter-exchange': '',
      'x-dead-letter-routing-key': work,
    });
    await rabbit.queue(
      [],
      { 'x-dead-letter-exchange': await rabbit.exchange('fanout', [[wait, '']]) },
      { name: work },
    );
    const found = await findDeadLetterQueues(broker(), await broker().management!.queueDefinitions('/'));
    assert.deepEqual(
      [dead, wait, work].map((queue) => found.has(queue)),
      [true, true, false],
    );
  });
});

describe("the broker's shovel", () => {
  const leftOver = () => rabbit.api('parameters/shovel/%2f');

  /** A shovel is refused until the queues' policies are known. */
  async function knownQueue(args = {}, bodies: string[] = []) {
    const queue = await rabbit.queue(bodies, args);
    await rabbit.waitForStatistics(queue);
    return queue;
  }

  it('moves a whole queue in order, and cleans up', async () => {
    const [queue, target] = [await knownQueue(quorum, numbered(3000)), await knownQueue()];
    assert.deepEqual(tally(await shovelQueue({ broker: broker(), queue }, target, {})), { done: 3000 });
    assert.deepEqual(
      [await rabbit.bodies(queue), await rabbit.bodies(target), await leftOver()],
      [[], numbered(3000), []],
    );
  });

  it('is removed on a cancel, and nothing is lost', async () => {
    const [queue, target] = [await rabbit.queue(numbered(30_000)), await knownQueue()];
    const abort = new AbortController();
    const outcome = await shovelQueue({ broker: broker(), queue }, target, {
      signal: abort.signal,
      onProgress: () => abort.abort(),
    });
    assert.deepEqual([outcome.cancelled, await leftOver()], [true, []]);
    await eventually(async () =>
      assert.ok((await rabbit.count(queue)) + (await rabbit.count(target)) >= 30_000),
    );
    assert.equal(new Set([...(await rabbit.bodies(queue)), ...(await rabbit.bodies(target))]).size, 30_000);
  });

  it('is offered only with the permission, and between queues where it can lose nothing', async () => {
    const [queue, target] = [await rabbit.queue(['1']), await knownQueue()];
    const plainUser = brokerAt(rabbit.ports, {
      username: await rabbit.user('pw', { tags: 'management' }),
      password: 'pw',
    });
    const offers = [
      await canShovel({ broker: broker(), queue }, target),
      await canShovel({ broker: plainUser, queue }, target),
      await canShovel(
        { broker: broker(), queue: await rabbit.queue(['1'], {}, { autoDelete: true }) },
        target,
      ),
      await canShovel(
        { broker: broker(), queue },
        await knownQueue({ 'x-max-length': 5, 'x-overflow': 'reject-publish' }),
      ),
      await canShovel({ broker: broker(), queue }, 'missing'),
      await canShovel(
        { broker: broker(), queue: await knownQueue({ ...quorum, 'x-delivery-limit': 0 }) },
        target,
      ),
    ];
    assert.deepEqual(offers, [true, false, false, false, false, false]);
  });
});
