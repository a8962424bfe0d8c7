import assert from 'node:assert/strict';
import { scratchFolder } from '../../scripts/support/places';
import { eventually } from '../../scripts/support/waiting';
import { rabbit } from '../support/broker-hooks';
import { runCli, startCli } from '../support/cli';
import { numbered, quorum, unique } from '../support/rabbit';

// Ordinary set-ups in which a confirm does not mean that the message is kept, or kept once.

const common = ['-max-messages=0', '-format=none'];
const withoutApi = (...args: string[]) => runCli([...common, ...args], { AMQP_URI: rabbit.uri });
const cli = (...args: string[]) => withoutApi('-management-url', rabbit.managementUrl, ...args);
const move = (source: string, target: string, ...more: string[]) =>
  cli('-queue', source, '-to-queue', target, '-ack', ...more);
const into = (queue: string) => ({ 'x-dead-letter-exchange': '', 'x-dead-letter-routing-key': queue });
const uriOf = (user: string) => `amqp://${user}:pw@127.0.0.1:${rabbit.ports.amqp}`;
const ownExchanges = async () =>
  (await rabbit.api('exchanges/%2f')).filter(({ name }: { name: string }) =>
    name.startsWith('queue-inspector.'),
  );

async function fail(queue: string, dead: string, count: number) {
  await rabbit.reject(queue, count);
  await rabbit.waitForCount(dead, count);
}

describe('a target with a limit', () => {
  for (const [type, args] of Object.entries({ classic: {}, quorum })) {
    it(`gets only what fits, and keeps its own messages, as a ${type} queue`, async () => {
      const source = await rabbit.queue(numbered(100));
      const target = await rabbit.queue(numbered(5, 901), { ...args, 'x-max-length': 10 });
      const dry = await move(source, target, '-dry-run');
      const { code, stderr } = await move(source, target);
      assert.deepEqual(await rabbit.bodies(target), [...numbered(5, 901), ...numbered(5)]);
      assert.deepEqual([dry.code, code, await rabbit.bodies(source)], [1, 1, numbered(95, 6)]);
      assert.match(dry.stderr, /5 to .*95 will not be sent/s);
      assert.match(stderr, /Moved 5 messages.*95 were not moved.*is full/s);
    });
  }

  it('is known at once when a policy or an operator policy sets it, also in bytes', async () => {
    for (const [kind, definition] of [
      ['policies', { 'max-length': 3 }],
      ['operator-policies', { 'max-length-bytes': 3 }],
    ] as const) {
      const [source, target] = [await rabbit.queue(numbered(9)), await rabbit.queue()];
      await rabbit.api(`${kind}/%2f/${target}`, 'PUT', {
        pattern: `^${target}$`,
        definition,
        'apply-to': 'queues',
      });
      await move(source, target);
      assert.deepEqual([await rabbit.bodies(target), await rabbit.count(source)], [numbered(3), 6]);
    }
  });

  it('gets all, in order, while a consumer makes room', async () => {
    const [source, target] = [
      await rabbit.queue(numbered(100)),
      await rabbit.queue([], { 'x-max-length': 10 }),
    ];
    const channel = await rabbit.newChannel();
    const consumed: string[] = [];
    await channel.prefetch(1);
    await channel.consume(target, (message) => {
      consumed.push(message!.content.toString());
      setTimeout(() => channel.ack(message!), 5);
    });
    assert.equal((await move(source, target)).code, 0);
    await eventually(() => assert.deepEqual(consumed, numbered(100)), 5000);
  });

  it('gets all under a roomy byte limit while others keep publishing to it', async () => {
    const [source, target] = [
      await rabbit.queue(numbered(5)),
      await rabbit.queue(['own'], { 'x-max-length-bytes': 1e9 }),
    ];
    const traffic = setInterval(() => rabbit.channel.sendToQueue(target, Buffer.from('own')), 20);
    const { code } = await move(source, target).finally(() => clearInterval(traffic));
    assert.deepEqual([code, await rabbit.count(source)], [0, 0]);
  });

  it('gets nothing that it would refuse, even where the loss in another queue is accepted', async () => {
    const [source, dead] = [await rabbit.queue(['1']), await rabbit.queue()];
    const dropping = await rabbit.queue(['own'], { 'x-max-length': 1 }, { name: unique('a') });
    const refusing = await rabbit.queue(['own'], {
      'x-max-length': 1,
      'x-overflow': 'reject-publish-dlx',
      ...into(dead),
    });
    const exchange = await rabbit.exchange('fanout', [
      [dropping, ''],
      [refusing, ''],
    ]);
    await cli('-queue', source, '-new-exchange', exchange, '-ack', '-accept-loss');
    assert.deepEqual(
      [await rabbit.bodies(dropping), await rabbit.count(dead), await rabbit.count(source)],
      [['own'], 0, 1],
    );
  });

  it('is not overfilled by way of a wait queue', async () => {
    const [source, target] = [
      await rabbit.queue(numbered(9)),
      await rabbit.queue(['own'], { 'x-max-length': 3 }),
    ];
    await move(source, await rabbit.queue([], { 'x-message-ttl': 20, ...into(target) }));
    await rabbit.waitForCount(target, 3);
    assert.deepEqual([await rabbit.bodies(target), await rabbit.count(source)], [['own', '1', '2'], 7]);
  });

  it('gets nothing with a TTL of 0, unless the loss is accepted', async () => {
    const [source, target] = [
      await rabbit.queue(numbered(100)),
      await rabbit.queue([], { 'x-message-ttl': 0 }),
    ];
    const { code, stderr } = await move(source, target);
    assert.deepEqual([code, await rabbit.count(source)], [1, 100]);
    assert.match(stderr, /lets a message expire at once/);
    assert.deepEqual([(await move(source, target, '-accept-loss')).code, await rabbit.count(source)], [0, 0]);
  });

  async function fullWorkQueue() {
    const dead = await rabbit.queue();
    const work = await rabbit.queue(numbered(20), {
      'x-max-length': 20,
      'x-overflow': 'reject-publish-dlx',
      ...into(dead),
    });
    await fail(work, dead, 20);
    await rabbit.publish('', work, numbered(20, 101));
    return dead;
  }

  it('gets nothing when it is full and dead-letters what it refuses', async () => {
    const dead = await fullWorkQueue();
    for (let round = 0; round < 2; round++) assert.equal((await cli('-queue', dead, '-replay')).code, 1);
    assert.equal(await rabbit.count(dead), 20);
  });

  it('gets nothing after its first nack, which counts as unknown, where its limit cannot be read', async () => {
    const dead = await fullWorkQueue();
    const { stderr } = await withoutApi('-queue', dead, '-replay');
    assert.match(stderr, /19 were not replayed.*For 1 the result is unknown/s);
    assert.equal(stderr.split('are not checked').length, 2);
    await rabbit.waitForCount(dead, 21);
  });
});

describe('the route to one queue', () => {
  /** A queue named like `orders.…` has failed a message with the key `payments.captured`, which another took too. */
  async function twoDeadLetterQueues() {
    const [payments, orders, other] = [await rabbit.queue(), await rabbit.queue(), await rabbit.queue()];
    const exchange = await rabbit.exchange('topic', [
      [payments, 'payments.#'],
      [orders, 'orders.#'],
    ]);
    const work = await rabbit.queue([], { 'x-dead-letter-exchange': exchange }, { name: unique('orders') });
    const origin = await rabbit.exchange('topic', [
      [work, '#'],
      [other, '#'],
    ]);
    await rabbit.publish(origin, 'payments.captured', numbered(20));
    await fail(work, payments, 20);
    return { payments, orders, other, work, origin };
  }

  for (const [how, run] of Object.entries({ with: cli, without: withoutApi })) {
    it(`lets a second failure go only where the first did, ${how} the management API`, async () => {
      const { payments, orders, other, work } = await twoDeadLetterQueues();
      for (let round = 0; round < 2; round++) {
        assert.equal((await run('-queue', payments, '-replay')).code, 0);
        await fail(work, payments, 20);
      }
      assert.deepEqual(
        [await rabbit.count(orders), await rabbit.count(other), await ownExchanges()],
        [0, 20, []],
      );
      // Two detours have not hidden the original exchange.
      await run('-queue', payments, '-replay', '-original-exchange');
      assert.deepEqual([await rabbit.count(work), await rabbit.count(other)], [20, 40]);
    });
  }

  it('keeps a key that a wait queue needs for the way back, without the management API', async () => {
    const jobs = await rabbit.queue(['job']);
    const wait = await rabbit.queue([], { 'x-message-ttl': 20, 'x-dead-letter-exchange': '' });
    assert.equal((await withoutApi('-queue', jobs, '-to-queue', wait, '-ack')).code, 0);
    await eventually(async () => assert.deepEqual(await rabbit.look(jobs), ['job']), 3000);
  });

  it('is the original exchange where that reaches the queue alone', async () => {
    const { payments, other, work, origin } = await twoDeadLetterQueues();
    await rabbit.channel.deleteQueue(other);
    await cli('-queue', payments, '-replay');
    const { fields, properties } = (await rabbit.drain(work))[0]!;
    assert.deepEqual(
      [fields.exchange, fields.routingKey, properties.headers],
      [origin, 'payments.captured', { 'x-replay-count': 1 }],
    );
  });

  it('is not taken where none is safe, unless the loss is accepted', async () => {
    const { payments, work } = await twoDeadLetterQueues();
    const user = await rabbit.user('pw', { tags: 'management', configure: '^$', write: '^amq.default$' });
    const args = ['-uri', uriOf(user), '-queue', payments, '-replay'];
    const { code, stderr } = await cli(...args);
    assert.deepEqual([code, await rabbit.count(work)], [1, 0]);
    assert.match(stderr, /could be dead-lettered twice/);
    assert.deepEqual([(await cli(...args, '-accept-loss')).code, await rabbit.count(work)], [0, 20]);
  });

  it('leaves no exchange of ours, once a run has followed a crash', async () => {
    const { payments, work } = await twoDeadLetterQueues();
    const env = { AMQP_URI: rabbit.uri, XDG_STATE_HOME: scratchFolder('state') };
    const args = [...common, '-queue', payments, '-replay'];
    const { child, ended } = startCli([...args, '-rate=2'], env);
    await eventually(async () => assert.ok((await rabbit.count(work)) > 0));
    child.kill('SIGKILL');
    await ended;
    assert.equal((await ownExchanges()).length, 1);
    await runCli(args, env);
    assert.deepEqual(await ownExchanges(), []);
  });

  it('keeps the key for a user who may touch only their own queues and the default exchange', async () => {
    const dead = await rabbit.queue([], {}, { name: unique('billing') });
    const args = { 'x-dead-letter-exchange': await rabbit.exchange('direct', [[dead, 'order.created']]) };
    const work = await rabbit.queue([], args, { name: unique('billing') });
    await rabbit.publish(await rabbit.exchange('fanout', [[work, '']]), 'order.created', ['1']);
    await fail(work, dead, 1);
    const user = await rabbit.user('pw', {
      configure: '^billing',
      read: '^billing',
      write: '^(billing|amq.default)',
    });
    assert.equal((await withoutApi('-uri', uriOf(user), '-queue', dead, '-replay')).code, 0);
    assert.equal(await rabbit.look(work).then(String), '1');
    await rabbit.reject(work, 1);
    await eventually(async () => assert.equal(await rabbit.count(dead), 1), 3000);
  });

  it('keeps a delayed job on course when a look has to rescue it', async function () {
    if (rabbit.atLeast('4.3')) this.skip();
    const work = await rabbit.queue();
    const delay = await rabbit.queue([], {
      ...quorum,
      'x-delivery-limit': 1,
      'x-message-ttl': 600_000,
      'x-dead-letter-exchange': '',
    });
    await rabbit.publish(await rabbit.exchange('fanout', [[delay, '']]), work, ['job']);
    await cli('-queue', delay);
    assert.match((await cli('-queue', delay)).stderr, /moved to the tail.*time to live has started again/s);
    await rabbit.reject(delay, 1);
    await eventually(async () => assert.deepEqual(await rabbit.look(work), ['job']), 3000);
  });
});

describe('what the broker would drop', () => {
  it('is not taken for a cycle on its way back through a wait queue', async () => {
    const dead = await rabbit.queue();
    const work = await rabbit.queue([], into(dead));
    await rabbit.publish('', work, numbered(10), { expiration: 1 });
    await rabbit.waitForCount(dead, 10);
    assert.equal((await move(dead, await rabbit.queue([], { 'x-message-ttl': 20, ...into(work) }))).code, 0);
    await eventually(async () => assert.deepEqual(await rabbit.look(work), numbered(10)), 3000);
  });

  it('stays, when a stream behind an exchange would lose its array header', async () => {
    const source = await rabbit.queue(['plain']);
    await rabbit.publish('', source, ['tagged'], { headers: { tags: ['a'] } });
    const exchange = await rabbit.exchange('fanout', [
      [await rabbit.queue([], { 'x-queue-type': 'stream' }), ''],
    ]);
    const { code, stderr } = await cli('-queue', source, '-new-exchange', exchange, '-ack');
    assert.deepEqual([code, await rabbit.bodies(source)], [1, ['tagged']]);
    assert.match(stderr, /would drop its array and table headers/);
  });

  for (const [how, run] of Object.entries({ with: cli, without: withoutApi })) {
    it(`stays alone, when a topic permission forbids one key in 101, ${how} the management API`, async () => {
      const [source, target] = [await rabbit.queue(), await rabbit.queue()];
      const [feeder, exchange] = [
        await rabbit.exchange('fanout', [[source, '']]),
        await rabbit.exchange('topic', [[target, '#']]),
      ];
      for (const n of numbered(101)) await rabbit.publish(feeder, n === '51' ? 'secret' : `open.${n}`, [n]);
      const user = await rabbit.user('pw', { tags: 'management' });
      await rabbit.api(`topic-permissions/%2f/${user}`, 'PUT', { exchange, write: '^open', read: '.*' });
      const { stderr } = await run('-uri', uriOf(user), '-queue', source, '-new-exchange', exchange, '-ack');
      assert.deepEqual([await rabbit.bodies(source), await rabbit.count(target)], [['51'], 100]);
      assert.match(stderr, /access to topic 'secret'/);
    });
  }

  it('is warned of, for a message that came over AMQP 1.0', async () => {
    const source = await rabbit.queue();
    await rabbit.publish('', source, ['1'], { type: 'amqp-1.0' });
    assert.match((await move(source, await rabbit.queue(), '-dry-run')).stderr, /published over AMQP 1.0/);
  });
});
