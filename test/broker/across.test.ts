import assert from 'node:assert/strict';
import { planJointly, withJointLossAccepted } from '../../src/actions/across/joint-plan';
import { readQueues } from '../../src/actions/across/read';
import { planReading } from '../../src/actions/across/reading-plan';
import { execute } from '../../src/actions/execute';
import type { Plan } from '../../src/actions/plan';
import type { Broker } from '../../src/broker/broker';
import { MessageList } from '../../src/sources/message-list';
import { chosenAt, planOf } from '../support/actions';
import { node, rabbit } from '../support/broker-hooks';
import { brokerAt, newStore } from '../support/engine';
import { unique } from '../support/rabbit';

const limits = { limit: 100, holdLimit: 1000 };
const jointly = (plans: Plan[]) => planJointly(plans, { store: newStore(), keepsHistory: true });

/** Plans to move two queues, each with the messages given, to one target. */
async function planMoves(broker: Broker, target: string, ...contents: string[][]) {
  const plans = [];
  for (const bodies of contents) {
    const selection = await chosenAt(broker, await rabbit.queue(bodies), [1, 2]);
    plans.push(
      await planOf({ action: 'move', selection, to: { broker, target: { kind: 'queue', queue: target } } }),
    );
  }
  return plans;
}

describe('several queues', () => {
  it('have one plan of their costs, and those that cannot be read do not stop the others', async () => {
    const broker = brokerAt(node.ports);
    const [missing, costly, free] = [
      unique(),
      await rabbit.queue(['a'], { 'x-message-ttl': 600_000 }),
      await rabbit.queue(['b', 'c']),
    ] as const;
    for (const queue of [costly, free]) await rabbit.waitForStatistics(queue);
    const refs = [missing, costly, free].map((queue) => ({ connection: 'test', vhost: '/', queue }));
    const { queues, readsAtOnce } = await planReading(refs, () => Promise.resolve(broker), limits);
    assert.deepEqual(
      queues.map(({ ready, costs, problem }) => [
        ready,
        costs.map(({ kind }) => kind),
        problem !== undefined,
      ]),
      [
        [0, [], true],
        [1, ['expiry'], false],
        [2, [], false],
      ],
    );
    assert.equal(readsAtOnce, false);

    const reads = await readQueues(
      refs.map((ref) => ({
        source: { broker, queue: ref.queue },
        list: new MessageList(ref.queue, ref),
        ready: 2,
        accepted: [],
      })),
      { ...limits, store: newStore(), memoryBudget: 2 ** 20 },
    );
    assert.deepEqual(
      reads.map(({ list, newCosts, outcome }) => [
        list.entries.length,
        newCosts.length,
        outcome.error !== undefined,
      ]),
      [
        [0, 0, true],
        [0, 1, false],
        [2, 0, false],
      ],
    );
    assert.equal((await rabbit.drain(costly))[0]!.fields.redelivered, false);
    assert.deepEqual(await rabbit.bodies(free), ['b', 'c']);
  });

  it('try a refused login once', async () => {
    let logins = 0;
    const refs = ['a', 'b', 'c'].map((queue) => ({ connection: 'test', vhost: '/', queue }));
    const brokerOf = () => Promise.resolve((logins++, brokerAt(node.ports, { password: 'mistyped' })));
    const { queues } = await planReading(refs, brokerOf, limits);
    assert.equal(logins, 1);
    assert.ok(queues.every(({ problem }) => problem));
  });

  it('are warned of a bounded target that they overfill only together, and push nothing out unasked', async () => {
    const target = await rabbit.queue([], { 'x-max-length': 3 });
    await rabbit.waitForStatistics(target);
    const plans = await planMoves(brokerAt(node.ports), target, ['a', 'b'], ['c', 'd']);
    assert.deepEqual(
      plans.flatMap(({ warnings }) => warnings),
      [],
    );
    const joint = await jointly(plans);
    assert.match(joint.warnings.join(), /together, 1 will not be sent.*is full/);
    assert.deepEqual(joint.alternatives, ['acceptLoss']);

    for (const plan of plans) await execute(plan, { store: newStore() });
    assert.deepEqual(await rabbit.look(target), ['a', 'b', 'c']);
    assert.deepEqual(await rabbit.look(plans[1]!.source.queue!), ['d']);

    await execute(await planOf(withJointLossAccepted(plans[1]!, joint)), { store: newStore() });
    assert.deepEqual(await rabbit.bodies(target), ['b', 'c', 'd']);
  });

  it('need a typed name on production, though each loses only one message', async () => {
    const plans = await planMoves(
      brokerAt(node.ports, { production: true }),
      await rabbit.queue(),
      ['a'],
      ['b'],
    );
    assert.deepEqual((await jointly(plans)).namesToType, [plans[0]!.source.queue]);
    assert.deepEqual((await jointly(plans.slice(1))).namesToType, []);
  });
});
