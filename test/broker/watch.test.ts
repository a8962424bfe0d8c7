import assert from 'node:assert/strict';
import { once } from 'node:events';
import type { Options } from 'amqplib';
import { Proxy } from '../../scripts/support/proxy';
import { eventually } from '../../scripts/support/waiting';
import { executeWatch, planWatch } from '../../src/actions/watch';
import type { Broker } from '../../src/broker/broker';
import { parseMessageFile } from '../../src/files/format/read';
import type { WatchSubject } from '../../src/topology/watch-bindings';
import { rabbit as shared } from '../support/broker-hooks';
import { runCli, startCli } from '../support/cli';
import { brokerAt, type BrokerChoices } from '../support/engine';
import { numbered, Rabbit, unique } from '../support/rabbit';

// Each test has a virtual host of its own, because some set a policy for all queues.
let vhost: string;
let rabbit: Rabbit;

const broker = (choices: BrokerChoices = {}) => brokerAt(rabbit.ports, { vhost, ...choices });
const ofQueue = (queue: string): WatchSubject => ({ kind: 'queue', queue });
const ofExchange = (exchange: string, bindingKey?: string): WatchSubject => ({
  kind: 'exchange',
  exchange,
  bindingKey,
});
const planOf = (subject: WatchSubject, on = broker(), limitMs = 100_000) =>
  planWatch({ broker: on, subject, limitMs });

async function ownNames(kind: 'queues' | 'bindings') {
  const all: { name?: string; destination?: string; source?: string }[] = await rabbit.api(
    `${kind}/${vhost}`,
  );
  return all
    .filter(({ source }) => source !== '')
    .flatMap(({ name, destination }) =>
      /^queue-inspector\./.test(name ?? destination!) ? (name ?? destination!) : [],
    );
}

async function start(
  subject: WatchSubject,
  { on = broker(), hold }: { on?: Broker; hold?: Promise<unknown> } = {},
) {
  const abort = new AbortController();
  const seen = { bodies: [] as string[], gaps: [] as (string | undefined)[], missed: 0 };
  const plan = await planOf(subject, on);
  assert.ifError(plan.problem);
  const ended = executeWatch(
    plan,
    {
      async onMessages(messages) {
        await hold;
        seen.bodies.push(...messages.map(({ body }) => body.toString()));
      },
      onGap: (why) => seen.gaps.push(why),
      onMissed: (messages) => (seen.missed = messages),
    },
    { signal: abort.signal, acceptsHarm: true },
  );
  await Promise.race([
    eventually(() => assert.deepEqual(seen.gaps, [undefined])),
    ended.then(({ error }) => assert.ifError(error)),
  ]);
  const stop = async () => {
    abort.abort();
    assert.ifError((await ended).error);
  };
  return {
    plan,
    seen,
    stop,
    sees: (bodies: string[]) => eventually(() => assert.deepEqual(seen.bodies, bodies)),
  };
}

type Sent = [key: string, options?: Options.Publish];

/** What the publisher and each of the queues get of some messages, whose bodies are their numbers. It empties the queues. */
async function traffic(exchange: string, sent: Sent[], queues: string[]) {
  const returned: string[] = [];
  const onReturn = ({ content }: { content: Buffer }) => returned.push(content.toString());
  rabbit.channel.on('return', onReturn);
  const answers = await Promise.all(
    sent.map(
      ([key, options], index) =>
        new Promise((resolve) =>
          rabbit.channel.publish(
            exchange,
            key,
            Buffer.from(String(index + 1)),
            { mandatory: true, ...options },
            resolve,
          ),
        ),
    ),
  );
  rabbit.channel.off('return', onReturn);
  const got: string[][] = [];
  for (const queue of queues) got.push(await rabbit.bodies(queue));
  return { returned, nacked: answers.filter(Boolean).length, got };
}

/** Sends the same traffic without the watch and with it. Returns what the others got, and the running watch. */
async function compare(
  subject: WatchSubject,
  exchange: string,
  sent: Sent[],
  queues: string[],
  options = {},
) {
  const without = await traffic(exchange, sent, queues);
  const watch = await start(subject, options);
  assert.deepEqual(await traffic(exchange, sent, queues), without);
  return { ...without, ...watch };
}

const keys = (...all: string[]) => all.map((key): Sent => [key]);

describe('a watch', () => {
  beforeEach(async () => {
    await shared.api(`vhosts/${(vhost = unique('watch'))}`, 'PUT');
    rabbit = await Rabbit.connect(shared.ports, vhost);
  });
  afterEach(async function () {
    if (this.currentTest?.state === 'passed')
      await eventually(async () =>
        assert.deepEqual([await ownNames('queues'), await ownNames('bindings')], [[], []]),
      );
    await rabbit.close();
    await shared.api(`vhosts/${vhost}`, 'DELETE');
  });

  it('of a queue sees what its bindings route, and leaves publishers their returns', async () => {
    const [queue, other] = [await rabbit.queue(), await rabbit.queue()];
    const exchange = await rabbit.exchange('topic', [
      [queue, 'order.*'],
      [other, 'invoice.#'],
    ]);
    const { returned, plan, sees, stop } = await compare(
      ofQueue(queue),
      exchange,
      keys('order.a', 'invoice.a', 'lost'),
      [queue, other],
    );
    assert.deepEqual(returned, ['3']);
    assert.match(plan.notes.join(' '), /by its name cannot be seen/);
    assert.equal(plan.warnings.join().includes('nack'), rabbit.atLeast('4.3'));
    await sees(['1']);
    await stop();
    assert.deepEqual(await ownNames('queues'), []);
  });

  it('of an exchange leaves its alternate what it would get, and is refused a wider key', async () => {
    const [queue, spare] = [await rabbit.queue(), await rabbit.queue()];
    const alternate = await rabbit.exchange('fanout', [[spare, '']]);
    const exchange = await rabbit.exchange('topic', [[queue, 'order.*']]);
    await rabbit.api(`policies/${vhost}/spare`, 'PUT', {
      pattern: `^${exchange}$`,
      definition: { 'alternate-exchange': alternate },
    });
    for (const key of [undefined, 'order.a']) {
      const { got, plan, sees, stop } = await compare(
        ofExchange(exchange, key),
        exchange,
        keys('order.a', 'lost'),
        [queue, spare],
      );
      assert.deepEqual([got, plan.mayDoHarm], [[['1'], ['2']], false]);
      await sees(['1']);
      await stop();
    }
    for (const key of ['#', 'order.#', '*.a']) {
      const { problem, instead } = await planOf(ofExchange(exchange, key));
      assert.match(problem?.message ?? '', /wider than the bindings.*Watch that one instead/);
      assert.equal(instead, alternate);
    }
  });

  it('with a wider key does what its plan says, and only if that is accepted', async () => {
    const exchange = await rabbit.exchange('topic');
    const plan = await planOf(ofExchange(exchange, '#'));
    assert.match(plan.warnings.join(), /gets no return/);
    const listener = {
      onMessages: () => assert.fail(),
      onGap: () => assert.fail(),
      onMissed: () => assert.fail(),
    };
    assert.match(
      (await executeWatch(plan, listener, { signal: AbortSignal.timeout(5000), acceptsHarm: false })).error
        ?.message ?? '',
      /not accepted/,
    );
    assert.deepEqual((await traffic(exchange, keys('lost'), [])).returned, ['1']);
    const { sees, stop } = await start(ofExchange(exchange, '#'));
    assert.deepEqual((await traffic(exchange, keys('lost'), [])).returned, []);
    await sees(['1']);
    await stop();
  });

  it('tells a narrower topic key from a wider one', async () => {
    const queue = await rabbit.queue();
    const exchange = await rabbit.exchange('topic', [
      [queue, 'order.#'],
      [queue, 'invoice.*'],
    ]);
    const wider = [];
    for (const key of [
      'order.#.paid',
      'order.eu.#',
      'order',
      'invoice.*',
      'invoice.#',
      '#.paid',
      '*.paid',
      '',
    ])
      if ((await planOf(ofExchange(exchange, key))).mayDoHarm) wider.push(key);
    assert.deepEqual(wider, ['invoice.#', '#.paid', '*.paid', '']);
  });

  it('unbinds in time while large messages wait for a listener that is stuck', async () => {
    const queue = await rabbit.queue();
    const exchange = await rabbit.exchange('direct', [[queue, 'key']]);
    const release = new AbortController();
    const { stop } = await start(ofQueue(queue), { hold: once(release.signal, 'abort') });
    await rabbit.publish(exchange, 'key', Array<string>(60).fill('x'.repeat(2 ** 20)));
    await rabbit.channel.unbindQueue(queue, exchange, 'key');
    await eventually(async () => assert.deepEqual(await ownNames('bindings'), []));
    release.abort();
    await stop();
  });

  it('copies headers bindings, and no binding to an exchange that may route nowhere', async () => {
    const queue = await rabbit.queue();
    const [exchange, deadEnd] = [await rabbit.exchange('headers'), await rabbit.exchange('direct')];
    await rabbit.channel.bindQueue(queue, exchange, '', { 'x-match': 'all', region: 'eu', tier: 2 });
    await rabbit.channel.bindExchange(deadEnd, exchange, '', { region: 'us' });
    const sent = [{ region: 'eu', tier: 2 }, { region: 'eu' }, { region: 'us' }].map((headers): Sent => [
      '',
      { headers },
    ]);
    const { returned, plan, sees, stop } = await compare(ofExchange(exchange), exchange, sent, [queue]);
    assert.deepEqual(returned, ['2', '3']);
    assert.match(plan.warnings.join(), /may be unroutable there/);
    await sees(['1']);
    await stop();
  });

  it('takes no share of a consistent-hash exchange', async () => {
    const queue = await rabbit.queue();
    const hashed = await rabbit.exchange('x-consistent-hash', [[queue, '1']]);
    await rabbit.channel.bindQueue(queue, await rabbit.exchange('fanout'), '');
    assert.match((await planOf(ofExchange(hashed))).problem?.message ?? '', /may take a share/);
    const { got, plan, seen, stop } = await compare(ofQueue(queue), hashed, keys(...numbered(50)), [queue]);
    await stop();
    assert.deepEqual([got, seen.bodies], [[numbered(50)], []]);
    assert.match(plan.warnings.join(), /x-consistent-hash/);
  });

  it('deletes no auto-delete exchange, and is refused the default one', async () => {
    const queue = await rabbit.queue();
    const exchange = await rabbit.exchange('topic', [], { autoDelete: true });
    assert.match((await planOf(ofExchange(exchange, '#'))).problem?.message ?? '', /auto-delete/);
    assert.match((await planOf(ofExchange('', queue))).problem?.message ?? '', /default exchange/);
    await rabbit.channel.bindQueue(queue, exchange, '#');
    const { got, plan, stop } = await compare(ofExchange(exchange), exchange, keys('a'), [queue]);
    assert.match(plan.warnings.join(), /deleted a few seconds late/);
    await stop();
    assert.deepEqual((await traffic(exchange, keys('a'), [queue])).got, got);
  });

  it('that falls behind nacks nobody and dead-letters nothing, whatever the policy, and counts what it missed', async () => {
    const dead = await rabbit.queue([], {}, { name: 'dead' });
    const queue = await rabbit.queue([], {}, { name: 'real' });
    const [exchange, dlx] = [
      await rabbit.exchange('fanout', [[queue, '']]),
      await rabbit.exchange('fanout', [[dead, '']]),
    ];
    const definition = { 'max-length': 10, overflow: 'reject-publish', 'dead-letter-exchange': dlx };
    await rabbit.api(`policies/${vhost}/all`, 'PUT', {
      pattern: '^(?!real$|dead$)',
      'apply-to': 'queues',
      definition,
    });
    const release = new AbortController();
    const hold = once(release.signal, 'abort');
    const sent = keys(...Array<string>(4000).fill(''));
    const { nacked, got, seen, stop } = await compare(ofQueue(queue), exchange, sent, [queue, dead], {
      hold,
    });
    assert.deepEqual([nacked, got[1]], [0, []]);
    release.abort();
    await eventually(() => assert.ok(seen.missed > 0 && seen.bodies.at(-1) === '4000'));
    assert.ok(seen.missed <= 4000 - seen.bodies.length);
    await stop();
  });

  it('follows the real bindings, and does not take another watch for a real one', async () => {
    const queue = await rabbit.queue();
    const exchange = await rabbit.exchange('direct', [[queue, 'old']]);
    const watches = [await start(ofExchange(exchange)), await start(ofExchange(exchange, 'old'))];
    await rabbit.channel.unbindQueue(queue, exchange, 'old');
    await rabbit.channel.bindQueue(queue, exchange, 'new');
    await eventually(async () => {
      const bindings: { routing_key: string }[] = await rabbit.api(
        `exchanges/${vhost}/${exchange}/bindings/source`,
      );
      assert.deepEqual(
        bindings.map((each) => each.routing_key),
        ['new', 'new'],
      );
    });
    assert.deepEqual(await traffic(exchange, keys('old', 'new'), [queue]), {
      returned: ['1'],
      nacked: 0,
      got: [['2']],
    });
    await watches[0]!.sees(['2']);
    await eventually(() => assert.match(watches[1]!.seen.gaps.at(-1) ?? '', /now wider/));
    for (const { stop } of watches) await stop();
  });

  it('ends without a nack for a publisher that is at work', async () => {
    const queue = await rabbit.queue([], { 'x-max-length': 1 });
    const exchange = await rabbit.exchange('fanout', [[queue, '']]);
    let [isOver, nacked] = [false, 0];
    const publishing = (async () => {
      while (!isOver) nacked += (await traffic(exchange, keys(...Array<string>(50).fill('')), [])).nacked;
    })();
    for (let round = 0; round < 12; round++) await (await start(ofQueue(queue))).stop();
    isOver = true;
    await publishing;
    assert.equal(nacked, 0);
  });

  it('tells of a cut link as a gap, and goes on', async () => {
    const queue = await rabbit.queue();
    const exchange = await rabbit.exchange('fanout', [[queue, '']]);
    const proxy = await Proxy.to(rabbit.ports.amqp);
    const { seen, sees, stop } = await start(ofQueue(queue), { on: broker({ port: proxy.port }) });
    proxy.cut();
    await eventually(() => assert.deepEqual(seen.gaps.map(Boolean), [false, true, false]));
    assert.deepEqual(await traffic(exchange, keys(''), [queue]), { returned: [], nacked: 0, got: [['1']] });
    await sees(['1']);
    await stop();
    await proxy.close();
  });

  it('follows a stream from its end, also read-only and across a cut link', async () => {
    const stream = await rabbit.queue(['old'], { 'x-queue-type': 'stream' });
    const proxy = await Proxy.to(rabbit.ports.amqp);
    const on = broker({ port: proxy.port, readOnly: true });
    assert.match((await planOf(ofQueue(await rabbit.queue()), on)).problem?.message ?? '', /only streams/);
    const { sees, stop } = await start(ofQueue(stream), { on });
    await rabbit.publish('', stream, ['1']);
    await sees(['1']);
    assert.deepEqual(await ownNames('queues'), []);
    proxy.cut();
    await rabbit.publish('', stream, ['2']);
    await sees(['1', '2']);
    await stop();
    await proxy.close();
  });

  describe('on the command line', () => {
    const flags = (...more: string[]) => [
      '-watch',
      '-uri',
      rabbit.uri + vhost,
      '-management-url',
      rabbit.managementUrl,
      ...more,
    ];

    async function started(...more: string[]) {
      const exchange = await rabbit.exchange('topic', [[await rabbit.queue(), '#']]);
      const cli = startCli(flags('-exchange', exchange, ...more));
      let said = '';
      while (!said.includes('Watching exchange')) said += String((await once(cli.child.stderr, 'data'))[0]);
      return { ...cli, exchange };
    }

    it('writes what matches as lines, up to -max-messages', async () => {
      const { ended, exchange } = await started(
        '-binding-key',
        'a.*',
        '-filter',
        'body.n:>1',
        '-max-messages',
        '2',
      );
      await rabbit.publish(exchange, 'b.x', ['{"n":9}']);
      await rabbit.publish(exchange, 'a.x', ['{"n":1}', '{"n":9007199254740993}', '{"n":3}', '{"n":4}']);
      const { code, stdout } = await ended;
      const bodies = stdout
        .trimEnd()
        .split('\n')
        .map((line) => parseMessageFile(line).message.body.toString());
      assert.deepEqual([code, bodies], [0, ['{"n":9007199254740993}', '{"n":3}']]);
    });

    for (const ending of ['SIGINT', 'SIGTERM', 'SIGHUP', 'a closed pipe', 'its time limit'] as const) {
      it(`cleans up at ${ending}`, async () => {
        const { child, ended, exchange } = await started(
          ...(ending === 'its time limit' ? ['-watch-minutes', '0.05'] : []),
        );
        if (ending === 'a closed pipe') child.stdout.destroy();
        else if (ending !== 'its time limit') child.kill(ending);
        await rabbit.publish(exchange, 'a', ['1']);
        const { code, stderr } = await ended;
        assert.match(stderr, /Wrote \d messages?\.\n$/);
        assert.deepEqual([code, await ownNames('queues')], [0, []]);
      });
    }

    it('without the management API says what it cannot check, and waits for consent', async () => {
      const bare = ['-watch', '-uri', rabbit.uri + vhost];
      const byKey = [
        ...bare,
        '-exchange',
        await rabbit.exchange('topic'),
        '-binding-key',
        '#',
        '-watch-minutes',
        '0.02',
      ];
      const refused = await runCli(byKey);
      assert.match(refused.stderr, /Nothing about the exchange can be checked.*-accept-loss/s);
      assert.deepEqual([refused.code, (await runCli([...byKey, '-accept-loss'])).code], [1, 0]);
      assert.match(
        (await runCli([...bare, '-queue', await rabbit.queue()])).stderr,
        /Only the management API tells the bindings/,
      );
      assert.equal((await runCli([...bare, '-queue', 'q', '-ack'])).code, 2);
    });
  });
});
