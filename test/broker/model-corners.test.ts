import assert from 'node:assert/strict';
import type { Target } from '../../src/pipeline/target';
import { onAll, perform, planOf } from '../support/actions';
import { rabbit } from '../support/broker-hooks';
import { brokerAt, tally, told } from '../support/engine';
import { numbered, unique } from '../support/rabbit';

// Where the broker once disagreed with the plan, in the cases of random-hosts.test.ts.

const into = (queue: string) => ({ 'x-dead-letter-exchange': '', 'x-dead-letter-routing-key': queue });
const toQueue = (queue: string): Target => ({ kind: 'queue', queue });
const toOrigin = (through: 'queue' | 'exchange'): Target => ({
  kind: 'origin',
  through,
  keepFailureHeaders: false,
});
const act = (action: 'move' | 'copy' | 'park' | 'replay', source: string, target: Target) =>
  perform(onAll(action, brokerAt(rabbit.ports), source, target));

function setPolicy(kind: string, queue: string, definition: object, priority = 0) {
  return rabbit.api(`${kind}/%2f/${unique()}`, 'PUT', {
    pattern: `^${queue}$`,
    definition,
    priority,
    'apply-to': 'queues',
  });
}

async function fail(queue: string, dead: string) {
  await rabbit.reject(queue, 1);
  await rabbit.waitForCount(dead, 1);
}

describe('a parking queue that has yet to be created', () => {
  it('is planned with the policy that it will get', async () => {
    const [source, parked] = [await rabbit.queue(numbered(5)), unique()];
    await setPolicy('policies', parked, { 'max-length': 2 });
    const { plan, outcome } = await act('park', source, toQueue(parked));
    assert.deepEqual(
      [plan.target!.queues, plan.target!.undeliverable],
      [[{ queue: parked, messages: 2 }], 3],
    );
    assert.deepEqual([tally(outcome), await rabbit.bodies(parked)], [{ done: 2, kept: 3 }, numbered(2)]);
  });

  it('is a problem for a user who may not create it, and is not created by a plan', async () => {
    const [source, parked] = [await rabbit.queue(numbered(1)), unique()];
    const planAs = async (configure: string) => {
      const username = await rabbit.user('pw', { configure });
      return planOf(
        onAll('park', brokerAt(rabbit.ports, { username, password: 'pw' }), source, toQueue(parked)),
      );
    };
    assert.match((await planAs('^$')).problem?.message ?? '', /lacks .*permission for the queue/);
    assert.equal((await planAs('.*')).target?.creates, parked);
    await assert.rejects((await rabbit.newChannel()).checkQueue(parked), /NOT_FOUND/);
  });
});

describe('messages that go back into their own queue', () => {
  it('stay where it is over its limit, and would refuse them', async () => {
    const queue = await rabbit.queue(numbered(5), { 'x-overflow': 'reject-publish' });
    await setPolicy('policies', queue, { 'max-length': 2 });
    const { plan, outcome } = await act('move', queue, toQueue(queue));
    assert.deepEqual([plan.target!.undeliverable, tally(outcome)], [5, { kept: 5 }]);
  });

  it('leave room for the bytes of the originals that are held', async () => {
    const queue = await rabbit.queue(numbered(4), { 'x-max-length-bytes': 5 });
    await act('copy', queue, toQueue(queue));
    await rabbit.waitForCount(queue, 5);
    assert.deepEqual(await rabbit.bodies(queue), [...numbered(4), '1']);
  });

  it('are not taken to have a consumer because we read them', async () => {
    const queue = await rabbit.queue(numbered(3), { 'x-message-ttl': 55_000 });
    await rabbit.waitForStatistics(queue);
    const { plan, outcome } = await act('move', queue, toQueue(queue));
    assert.deepEqual([plan.target!.undeliverable, tally(outcome)], [3, { kept: 3 }]);
  });
});

describe('the plan', () => {
  it('passes over an operator policy with a key that the queue lacks', async () => {
    const [source, target] = [await rabbit.queue(numbered(5)), await rabbit.queue()];
    await setPolicy('operator-policies', target, { 'max-length': 2 });
    await setPolicy('operator-policies', target, { 'max-length': 100, 'delivery-limit': 5 }, 1);
    await act('move', source, toQueue(target));
    assert.deepEqual([await rabbit.bodies(target), await rabbit.count(source)], [numbered(2), 3]);
  });

  it('and the run count in a wait queue only what is on its way to the capped queue', async () => {
    const [capped, other] = [await rabbit.queue([], { 'x-max-length': 2 }), await rabbit.queue()];
    const onward = await rabbit.exchange('direct', [
      [capped, 'capped'],
      [other, 'other'],
    ]);
    const wait = await rabbit.queue([], { 'x-message-ttl': 3_600_000, 'x-dead-letter-exchange': onward });
    const source = await rabbit.queue();
    const entry = await rabbit.exchange('fanout', [[source, '']]);
    for (const key of ['other', 'capped']) await rabbit.publish(entry, key, numbered(3));
    const { plan, outcome } = await act('move', source, toQueue(wait));
    assert.deepEqual([plan.target!.undeliverable, tally(outcome)], [1, { done: 5, kept: 1 }]);
  });

  it('knows that an old broker drops what is dead-lettered to a stream', async () => {
    const stream = await rabbit.queue([], { 'x-queue-type': 'stream' });
    const wait = await rabbit.queue([], { 'x-message-ttl': 10, ...into(stream) });
    const { outcome } = await act('move', await rabbit.queue(['job']), toQueue(wait));
    assert.deepEqual(tally(outcome), rabbit.atLeast('3.12') ? { done: 1 } : { kept: 1 });
  });

  for (const through of ['queue', 'exchange'] as const) {
    it(`keeps a message whose failure needs its CC key beside its own, in a replay to the ${through}`, async () => {
      const dead = await rabbit.queue();
      const [outer, inner] = [
        await rabbit.exchange('direct'),
        await rabbit.exchange('direct', [[dead, 'own']]),
      ];
      await rabbit.channel.bindExchange(inner, outer, 'other');
      const work = await rabbit.queue([], { 'x-dead-letter-exchange': outer });
      await rabbit.publish(await rabbit.exchange('fanout', [[work, '']]), 'own', ['job'], { CC: 'other' });
      await fail(work, dead);
      const { outcome } = await act('replay', dead, toOrigin(through));
      assert.deepEqual(tally(outcome), { kept: 1 });
      assert.match(told(outcome), /Only a CC key/);
    });
  }
});

describe('an x-death that a moved message keeps', () => {
  async function deadLetter() {
    const dead = await rabbit.queue();
    const work = await rabbit.queue(['job'], into(dead));
    await fail(work, dead);
    return { work, dead };
  }

  it('does not bring back a routing key that the move replaced', async () => {
    const { work, dead } = await deadLetter();
    const exchange = await rabbit.exchange('fanout', [[work, '']]);
    await act('move', dead, { kind: 'exchange', exchange, routingKey: 'corrected' });
    await fail(work, dead);
    await act('replay', dead, toOrigin('queue'));
    assert.equal((await rabbit.drain(work))[0]?.fields.routingKey, 'corrected');
  });

  it('does not hide a cycle of wait queues from RabbitMQ 3', async function () {
    if (rabbit.atLeast('4.0')) this.skip();
    const { dead } = await deadLetter();
    const second = unique();
    const first = await rabbit.queue([], { 'x-message-ttl': 3_600_000, ...into(second) });
    await rabbit.queue([], { 'x-message-ttl': 3_600_000, ...into(first) }, { name: second });
    await act('move', dead, toQueue(first));
    const names = Object.keys((await rabbit.drain(first))[0]!.properties.headers!);
    assert.deepEqual(
      names.filter((name) => name.endsWith('-death')),
      ['x-original-death'],
    );
  });
});
