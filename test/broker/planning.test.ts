import assert from 'node:assert/strict';
import { Proxy } from '../../scripts/support/proxy';
import { withFallbackQueue, withLossAccepted } from '../../src/actions/alternatives';
import { execute } from '../../src/actions/execute';
import { expectsSuccess, whyPointless } from '../../src/actions/plan';
import { restoreRequest } from '../../src/actions/saved';
import { confirmationOf } from '../../src/editor/actions/confirmation';
import { replayToQueue } from '../../src/pipeline/target';
import { savedMessages } from '../../src/sources/snapshot';
import { chosenAt, onAll, perform, planOf } from '../support/actions';
import { rabbit } from '../support/broker-hooks';
import { brokerAt, newStore, tally } from '../support/engine';
import { numbered, unique } from '../support/rabbit';

const broker = () => brokerAt(rabbit.ports);

describe('a plan', () => {
  it('names the targets of a replay, and claims no more than it has looked at', async () => {
    const [source, a, b, c] = [
      await rabbit.queue(),
      await rabbit.queue(),
      await rabbit.queue(),
      await rabbit.queue(),
    ];
    for (const origin of [a, b, b, c])
      await rabbit.publish('', source, ['failed'], { headers: { 'rbs2-source-queue': origin } });
    const all = onAll('replay', broker(), source, replayToQueue);
    const selection = await chosenAt(broker(), source, [1, 2]);
    const plans = [
      await planOf(all),
      await planOf({ ...all, selection }),
      await planOf({ ...all, tryOne: true }),
      await planOf(all, { sample: savedMessages(selection.entries) }),
    ];
    assert.deepEqual(
      plans.map(({ target }) => target!.name),
      [
        `queue "${a}", queue "${b}" and 1 more`,
        `queue "${a}" and queue "${b}"`,
        `queue "${a}"`,
        `queue "${a}", queue "${b}" and perhaps others`,
      ],
    );
  });

  it('for moving all tells the changes that the real messages get, and changes nothing', async () => {
    const [source, target] = [await rabbit.queue(), await rabbit.queue()];
    await rabbit.publish('', source, numbered(3), { CC: ['elsewhere'] });
    const plan = await planOf(onAll('move', broker(), source, { kind: 'queue', queue: target }));
    assert.deepEqual(
      [plan.count, plan.removes, plan.target!.queues],
      [3, 3, [{ queue: target, messages: 3 }]],
    );
    const { question, paragraphs, button } = confirmationOf(plan, [], 14);
    assert.deepEqual([question, button], [`Move all 3 messages to queue "${target}"?`, 'Move']);
    assert.match(paragraphs.flat().join('\n'), /CC and BCC become x-original-cc/);
    assert.deepEqual([await rabbit.bodies(source), await rabbit.count(target)], [numbered(3), 0]);
  });

  it('reads no message where the answer does not depend on them', async () => {
    const queue = await rabbit.queue(['1']);
    assert.equal((await planOf(onAll('ack', broker(), queue))).removes, 1);
    assert.equal((await rabbit.drain(queue))[0]!.fields.redelivered, false);
  });

  it('caps the run at the count that was confirmed', async () => {
    const queue = await rabbit.queue(numbered(3));
    const plan = await planOf(onAll('ack', broker(), queue));
    await rabbit.publish('', queue, ['late']);
    assert.deepEqual(tally(await execute(plan, { store: newStore() })), { done: 3 });
    assert.deepEqual(await rabbit.bodies(queue), ['late']);
  });

  it("needs the queue's name for a bulk removal in production, and for any purge", async () => {
    const queue = await rabbit.queue(numbered(4));
    const production = brokerAt(rabbit.ports, { production: true });
    for (const request of [onAll('ack', production, queue), onAll('purge', broker(), queue)]) {
      for (const typedQueueName of [undefined, 'another'])
        assert.match(
          (await perform(request, { typedQueueName })).outcome.error!.message,
          /typed as a confirmation/,
        );
    }
    const one = await perform({ action: 'ack', selection: await chosenAt(production, queue, [2]) });
    assert.deepEqual([tally(one.outcome), await rabbit.look(queue)], [{ done: 1 }, ['1', '3', '4']]);
    const all = await perform(onAll('ack', production, queue), { typedQueueName: queue });
    assert.deepEqual([tally(all.outcome), await rabbit.count(queue)], [{ done: 3 }, 0]);
  });

  it('has a problem where the run would refuse, and is then not run', async () => {
    const [queue, stream] = [
      await rabbit.queue(['1']),
      await rabbit.queue(['1'], { 'x-queue-type': 'stream' }),
    ];
    const stale = { ...(await chosenAt(broker(), queue, [1])), readFrom: 'another:5672//' };
    for (const [request, reason] of [
      [onAll('ack', broker(), stream), /is a stream/],
      [onAll('ack', brokerAt(rabbit.ports, { readOnly: true }), queue), /is read-only/],
      [onAll('move', broker(), queue, { kind: 'queue', queue: 'nope' }), /There is no queue "nope"/],
      [{ action: 'ack', selection: stale }, /pointed at another broker/],
    ] as const) {
      const { plan, outcome } = await perform(request);
      assert.match(plan.problem!.message, reason);
      assert.deepEqual([expectsSuccess(plan), outcome.error], [false, plan.problem]);
    }
    assert.deepEqual(await rabbit.bodies(queue), ['1']);
  });

  it('is not run unchecked when the management API fails after it was made', async () => {
    const [source, queue] = [await rabbit.queue(numbered(5)), await rabbit.queue([], { 'x-max-length': 1 })];
    const api = await Proxy.to(rabbit.ports.management);
    const plan = await planOf(
      onAll('move', brokerAt({ ...rabbit.ports, management: api.port }), source, { kind: 'queue', queue }),
    );
    await api.close();
    assert.match((await execute(plan, { store: newStore() })).error!.message, /stopped answering/);
    assert.deepEqual(await rabbit.bodies(source), numbered(5));
  });

  it('accepts only the losses that it showed', async () => {
    const [source, capped] = [await rabbit.queue(), await rabbit.queue([], { 'x-max-length': 1 })];
    await rabbit.publish('', source, ['tagged'], { headers: { tags: ['a'] } });
    const exchange = await rabbit.exchange('fanout', [
      [capped, ''],
      [await rabbit.queue([], { 'x-queue-type': 'stream' }), ''],
    ]);
    const accepted = await planOf(
      withLossAccepted(await planOf(onAll('move', broker(), source, { kind: 'exchange', exchange }))),
    );
    assert.ok(expectsSuccess(accepted));
    await rabbit.publish('', capped, ['bystander']);
    assert.deepEqual(tally(await execute(accepted, { store: newStore() })), { kept: 1 });
    assert.deepEqual(await rabbit.bodies(capped), ['bystander']);
  });

  it('says when there is nothing to do', async () => {
    assert.match(
      whyPointless(await planOf(onAll('ack', broker(), await rabbit.queue())))!,
      /has no messages ready/,
    );
    const replay = onAll('replay', broker(), await rabbit.queue(['1']), replayToQueue);
    assert.equal(whyPointless(await planOf(replay)), undefined);
  });

  it('checks a guessed origin, and offers a target for one that is unknown or gone', async () => {
    const name = unique('pay');
    const [dead, partition, other] = [`${name}.g.dlq`, `${name}.g-1`, await rabbit.queue()];
    for (const each of [dead, partition]) await rabbit.queue([], {}, { name: each });
    for (const key of [`${name}-1`, `${name}-2`])
      await rabbit.publish('', dead, [key], {
        headers: { 'x-original-exchange': name, 'x-original-routingKey': key },
      });
    await rabbit.publish('', dead, ['no origin']);
    const plan = await planOf(onAll('replay', broker(), dead, replayToQueue));
    assert.deepEqual(
      [plan.target!.queues, plan.target!.undeliverable],
      [[{ queue: partition, messages: 1 }], 2],
    );
    assert.ok(plan.alternatives.includes('chooseTarget'));
    assert.deepEqual(tally((await perform(withFallbackQueue(plan, other))).outcome), { done: 3 });
    assert.deepEqual(
      [await rabbit.bodies(partition), await rabbit.bodies(other)],
      [[`${name}-1`], [`${name}-2`, 'no origin']],
    );
  });

  it("replays Spring Cloud Stream's messages any number of times, to their own group alone", async () => {
    const exchange = await rabbit.exchange('topic');
    const [group, other, dead] = ['g', 'other', 'g.dlq'].map((name) => `${exchange}.${name}`) as [
      string,
      string,
      string,
    ];
    for (const name of [group, other, dead]) await rabbit.queue([], {}, { name });
    for (const name of [group, other]) await rabbit.channel.bindQueue(name, exchange, '#');
    await rabbit.publish(exchange, 'paid', ['1']);
    for (let round = 0; round < 3; round++) {
      // What its binder does with a message whose tries are spent.
      const { fields, properties } = (await rabbit.drain(group))[0]!;
      const origin = { 'x-original-exchange': fields.exchange, 'x-original-routingKey': fields.routingKey };
      await rabbit.publish('', dead, ['1'], {
        headers: { ...properties.headers, ...origin, 'x-exception-message': 'no' },
      });
      const through = brokerAt(rabbit.ports, { management: round !== 1 });
      assert.deepEqual(tally((await perform(onAll('replay', through, dead, replayToQueue))).outcome), {
        done: 1,
      });
    }
    assert.deepEqual([await rabbit.count(group), await rabbit.count(other)], [1, 1]);
  });

  it('for parking creates the queue only when it is run', async () => {
    const [source, queue] = [await rabbit.queue(numbered(2)), unique('parked')];
    const plan = await planOf(onAll('park', broker(), source, { kind: 'queue', queue, note: 'later' }));
    assert.deepEqual([expectsSuccess(plan), confirmationOf(plan, [], 14).button], [true, 'Create and Park']);
    await assert.rejects((await rabbit.newChannel()).checkQueue(queue), /NOT_FOUND/);
    await execute(plan, { store: newStore() });
    const notes = (await rabbit.drain(queue)).map(({ properties }) => properties.headers!['x-parked-note']);
    assert.deepEqual(notes, ['later', 'later']);
  });

  for (const kind of ['all', 'chosen']) {
    it(`tries the first of ${kind} messages that has an origin`, async () => {
      const dead = await rabbit.queue(['no origin']);
      const work = await rabbit.queue(numbered(3), {
        'x-dead-letter-exchange': '',
        'x-dead-letter-routing-key': dead,
      });
      await rabbit.reject(work, 3);
      await rabbit.waitForCount(dead, 4);
      const request = onAll('replay', broker(), dead, replayToQueue);
      if (kind === 'chosen') request.selection = await chosenAt(broker(), dead, [1, 2, 3, 4]);
      const plan = await planOf(request);
      assert.deepEqual(plan.alternatives, ['chooseTarget', 'tryOne']);
      const first = await perform({ ...request, tryOne: true }, { sample: undefined });
      assert.deepEqual([first.plan.count, await rabbit.bodies(work)], [1, ['1']]);
      assert.deepEqual(await rabbit.bodies(dead), ['no origin', '2', '3']);
    });
  }

  it('keeps a history unless the connection opts out, and warns of a second restore', async () => {
    const [queue, store] = [await rabbit.queue(['1']), newStore()];
    await perform(onAll('ack', broker(), queue), { store });
    const restore = async () => restoreRequest(store, (await store.list())[0]!, broker());
    assert.deepEqual((await perform(await restore(), { store })).plan.warnings, []);
    assert.match((await planOf(await restore())).warnings.join(), /makes duplicates/);
    const { plan, outcome } = await perform(onAll('ack', brokerAt(rabbit.ports, { history: false }), queue), {
      store,
    });
    assert.deepEqual([plan.history, tally(outcome), (await store.list()).length], [false, { done: 1 }, 1]);
  });
});
