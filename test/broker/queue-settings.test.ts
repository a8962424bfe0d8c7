import assert from 'node:assert/strict';
import { startBroker } from '../../scripts/rabbitmq';
import type { RunningBroker } from '../../scripts/rabbitmq/types';
import { eventually } from '../../scripts/support/waiting';
import { loadQueues } from '../../src/topology/queue-list';
import { inspectQueue } from '../../src/broker/queues';
import { canShovel } from '../../src/pipeline/shovel';
import { rabbit } from '../support/broker-hooks';
import { brokerAt } from '../support/engine';
import { numbered, quorum, Rabbit, unique } from '../support/rabbit';

async function withPolicy(on: Rabbit, definition: object, args = {}, kind = 'policies') {
  const name = unique();
  await on.api(`${kind}/%2f/${name}`, 'PUT', { pattern: `^${name}$`, definition, 'apply-to': 'queues' });
  return on.queue([], args, { name });
}

const detailsOf = (on: Rabbit, queue: string) => inspectQueue({ broker: brokerAt(on.ports), queue });

async function rowOf(on: Rabbit, queue: string, filter = '') {
  const request = { name: filter, nonEmptyOnly: false, pages: 1, pinned: [], named: [], exact: false };
  return (await loadQueues(brokerAt(on.ports), request)).rows.find(({ name }) => name === queue);
}

describe("a queue's arguments and policies", () => {
  const overflows = [
    ['classic', 'drop-head', 'reject-publish'],
    ['classic', 'reject-publish', 'drop-head'],
    ['quorum', 'drop-head', 'reject-publish'],
    ['quorum', 'reject-publish', 'drop-head'],
    ['quorum', 'reject-publish-dlx', undefined],
  ];
  const bounded: string[] = [];
  // All at once, as each takes seconds to show its policy.
  before(async () => {
    for (const [type, argument, overflow] of overflows) {
      const args = { 'x-queue-type': type, 'x-overflow': argument };
      bounded.push(await withPolicy(rabbit, { 'max-length': 2, overflow }, args));
    }
  });

  for (const [index, [type, argument, policy]] of overflows.entries()) {
    it(`tell what a full ${type} queue does with ${argument} and ${policy ?? 'no other'} by policy`, async () => {
      const queue = bounded[index]!;
      await rabbit.waitForStatistics(queue);
      const { dropsHeadWhenFull } = await detailsOf(rabbit, queue);
      for (const body of numbered(8)) await rabbit.publish('', queue, [body]).catch(() => undefined);
      assert.equal(dropsHeadWhenFull, !(await rabbit.bodies(queue)).includes('1'));
    });
  }

  it('give the shorter of two consumer timeouts', async function () {
    if (!rabbit.atLeast('4.0')) this.skip();
    const args = { ...quorum, 'x-consumer-timeout': 900_000 };
    const queue = await withPolicy(rabbit, { 'consumer-timeout': 60_000 }, args);
    await rabbit.waitForStatistics(queue);
    assert.equal((await detailsOf(rabbit, queue)).consumerTimeoutMs, 60_000);
  });

  it('mark a dead-letter queue whose source, with its policy, is filtered out', async () => {
    const queue = await rabbit.queue();
    await withPolicy(rabbit, { 'dead-letter-exchange': await rabbit.exchange('fanout', [[queue, '']]) });
    await eventually(async () => assert.equal((await rowOf(rabbit, queue, queue))?.deadLetters, true));
  });
});

describe('a broker that collects no metrics', () => {
  let node: RunningBroker;
  let lean: Rabbit;
  before(async () => {
    node = await startBroker({ config: ['management_agent.disable_metrics_collector = true'] });
    lean = await Rabbit.connect(node.ports);
  });
  after(async () => {
    await lean.close();
    await node.dispose();
  });

  it('has its queues listed with their counts', async () => {
    assert.equal((await rowOf(lean, await lean.queue(numbered(3))))?.ready, 3);
  });

  it('has each kind of queue told apart', async () => {
    const kinds = [];
    for (const type of ['classic', 'quorum', 'stream']) {
      const queueDetails = await detailsOf(
        lean,
        await lean.queue([], { 'x-queue-type': type }, { autoDelete: type === 'classic' }),
      );
      kinds.push([queueDetails.type, queueDetails.described, queueDetails.autoDelete]);
    }
    assert.deepEqual(kinds, [
      ['classic', true, true],
      ['quorum', true, false],
      ['stream', true, false],
    ]);
  });

  it('has its policies taken into account', async () => {
    const queueDetails = await detailsOf(
      lean,
      await withPolicy(lean, { 'max-length': 5, 'message-ttl': 60_000 }),
    );
    assert.deepEqual([queueDetails.dropsHeadWhenFull, queueDetails.expiresMessages], [true, true]);
  });

  it('is not asked to shovel into a queue that an operator has limited', async () => {
    const target = await withPolicy(lean, { 'max-length': 1 }, {}, 'operator-policies');
    const source = { broker: brokerAt(lean.ports), queue: await lean.queue(numbered(3)) };
    assert.equal(await canShovel(source, target), false);
  });
});
