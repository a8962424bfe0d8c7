import assert from 'node:assert/strict';
import { startBroker } from '../../scripts/rabbitmq';
import type { RunningBroker } from '../../scripts/rabbitmq/types';
import { eventually } from '../../scripts/support/waiting';
import { ManagementApi } from '../../src/broker/management/api';
import { describeExchange } from '../../src/topology/overview/exchange';
import type { Flow } from '../../src/topology/overview/flow';
import { answerRoute } from '../../src/topology/overview/question';
import { OverviewReader } from '../../src/topology/overview/reader';
import { openSite } from '../../src/topology/overview/site';
import { node, rabbit } from '../support/broker-hooks';
import { brokerAt, type BrokerChoices } from '../support/engine';
import { numbered, quorum, Rabbit, unique } from '../support/rabbit';

const readerOf = (queue: string, choices?: BrokerChoices) =>
  new OverviewReader({ broker: brokerAt(node.ports, choices), queue });
const overviewOf = async (queue: string, choices?: BrokerChoices) =>
  (await readerOf(queue, choices).read()).overview;
const flowOf = async (queue: string) => (await overviewOf(queue)).flow!;

const deadLetters = (exchange: string, key?: string) => ({
  'x-dead-letter-exchange': exchange,
  ...(key === undefined ? {} : { 'x-dead-letter-routing-key': key }),
});
const names = ({ rows }: Flow) =>
  rows.map((row) => row.map((each) => ('name' in each ? each.name : each.kind)));

async function setPolicy(queue: string, definition: object, kind = 'policies') {
  const name = unique('policy');
  await rabbit.api(`${kind}/%2f/${name}`, 'PUT', { pattern: `^${queue}$`, definition, 'apply-to': 'queues' });
  return name;
}

async function settingsOf(queue: string, choices?: BrokerChoices) {
  const { settings } = await overviewOf(queue, choices);
  return Object.fromEntries(
    settings!.map(({ label, value, source, name }) => [label, [value, source, name]]),
  );
}

describe("a queue's overview", () => {
  it('has counts, rates, depth and consumers, and takes no message', async () => {
    const queue = await rabbit.queue(numbered(5));
    const { channel } = await rabbit.hold(queue, 2, { consumerTag: 'billing' });
    const reader = readerOf(queue);
    await eventually(async () => {
      const { ready, unacked, consumers, rates, depth, pageUrl } = (await reader.read()).overview;
      assert.deepEqual([ready, unacked], [3, 2]);
      assert.deepEqual(
        consumers.map(({ tag, user, prefetch }) => [tag, user, prefetch]),
        [['billing', 'guest', 2]],
      );
      assert.ok(rates.some(({ label }) => label === 'Published'));
      assert.ok(depth.at(-1)!.at - depth[0]!.at > 500_000);
      assert.equal(pageUrl, `${rabbit.managementUrl}/#/queues/%2F/${queue}`);
    }, 30_000);
    await channel.close();
    assert.deepEqual(
      (await rabbit.drain(queue)).map(({ fields }) => fields.redelivered),
      [true, true, false, false, false],
    );
  });

  it('names the source of each setting, also for a user who may only look', async () => {
    const queue = await rabbit.queue([], {
      'x-max-length': 50,
      'x-message-ttl': 60_000,
      ...deadLetters('own'),
    });
    const policy = await setPolicy(queue, {
      'max-length': 20,
      'dead-letter-exchange': 'other',
      'dead-letter-routing-key': 'failed',
    });
    const operator = await setPolicy(queue, { 'max-length': 3 }, 'operator-policies');
    const username = await rabbit.user('secret', { tags: 'management', configure: '', write: '', read: '' });
    await rabbit.publish('', queue, numbered(5));
    await rabbit.waitForCount(queue, 3);
    for (const choices of [{}, { username, password: 'secret' }]) {
      await eventually(async () => {
        assert.deepEqual(await settingsOf(queue, choices), {
          'Dead-letter exchange': ['own', 'argument', 'x-dead-letter-exchange'],
          'Dead-letter key': ['failed', 'policy', policy],
          'Message TTL': ['1 min', 'argument', 'x-message-ttl'],
          'Length limit': ['3 messages', 'operator policy', operator],
          'When full': ['Drop the oldest', 'broker default', undefined],
        });
        const { ready, flow } = await overviewOf(queue, choices);
        assert.deepEqual([ready, flow?.deadEnds.length], [3, 1]);
      });
    }
  });

  it("knows the delivery limit of the broker's version", async () => {
    const queue = await rabbit.queue([], quorum);
    const usual = rabbit.atLeast('4.0') ? '20' : 'None';
    assert.deepEqual((await settingsOf(queue))['Delivery limit'], [usual, 'broker default', undefined]);
    const policy = await setPolicy(queue, { 'delivery-limit': 30 });
    await eventually(async () =>
      assert.deepEqual((await settingsOf(queue))['Delivery limit'], ['30', 'policy', policy]),
    );
  });

  it('counts and charts without the management API', async () => {
    const queue = await rabbit.queue(numbered(2));
    const reader = readerOf(queue, { management: false });
    await reader.read();
    await rabbit.publish('', queue, ['3']);
    const { overview, gap } = await reader.read();
    assert.deepEqual(
      overview.depth.map(({ ready }) => ready),
      [2, 3],
    );
    assert.deepEqual([overview.unacked, overview.settings, overview.flow], [undefined, undefined, undefined]);
    assert.match(gap!.message, /No management URL/);
  });

  it('says that a queue has gone, and does not keep an expiring one alive', async () => {
    const reader = readerOf(await rabbit.queue([], { 'x-expires': 3000 }));
    await reader.read();
    await eventually(() => assert.rejects(reader.read(), /There is no queue/), 20_000);
  });

  it('tries a refused login again only when asked to', async () => {
    const queue = await rabbit.queue(['1']);
    const username = await rabbit.user('old');
    const reader = readerOf(queue, { username, password: 'new' });
    await assert.rejects(reader.read(), /refused the login/);
    await rabbit.user('new', { name: username });
    await assert.rejects(reader.read(), /refused the login/);
    reader.forget();
    assert.match((await reader.read()).gap!.message, /lacks the "management" tag/);
    await rabbit.user('new', { name: username, tags: 'management' });
    const { overview, gap } = await reader.read();
    assert.deepEqual([overview.ready, gap !== undefined], [1, true]);
    reader.forget();
    assert.equal((await reader.read()).gap, undefined);
  });
});

describe("a queue's flow", () => {
  it('shows a retry loop from either of its queues', async () => {
    const [shop, retry] = [await rabbit.exchange('topic'), await rabbit.exchange('fanout')];
    const work = await rabbit.queue(['1'], deadLetters(retry));
    const wait = await rabbit.queue(['1', '2'], { ...deadLetters(shop), 'x-message-ttl': 600_000 });
    await rabbit.channel.bindQueue(work, shop, 'order.*');
    await rabbit.channel.bindQueue(await rabbit.queue(), shop, 'invoice.*');
    await rabbit.channel.bindQueue(wait, retry, '');
    const flow = await flowOf(work);
    assert.deepEqual(names(flow), [[shop], [work], [retry], [wait]]);
    assert.deepEqual(
      flow.edges.map(({ labels, role }) => [labels.join(), role]),
      ['order.*', 'dead letters', '', 'after 10 min'].map((label) => [label, 'loop']),
    );
    assert.deepEqual(
      flow.rows.flat().flatMap((each) => (each.kind === 'queue' ? [each.ready] : [])),
      [1, 2],
    );
    assert.deepEqual([...flow.deadEnds, ...flow.notes], []);
    assert.equal((await flowOf(wait)).edges.filter(({ role }) => role === 'loop').length, 4);
  });

  it('sees no loop where failures only pass the exchange that feeds the queue', async () => {
    const failed = await rabbit.queue();
    const shop = await rabbit.exchange('direct', [[failed, 'failed']]);
    const work = await rabbit.queue([], deadLetters(shop, 'failed'));
    await rabbit.channel.bindQueue(work, shop, 'order');
    assert.deepEqual(
      (await flowOf(work)).edges.map(({ role }) => role),
      [undefined, undefined, undefined],
    );
  });

  it('shows only the queues whose dead letters come to this one', async () => {
    const dead = await rabbit.queue();
    const inner = await rabbit.exchange('fanout', [[dead, '']]);
    const [shop, outer] = [await rabbit.exchange('direct'), await rabbit.exchange('direct')];
    await rabbit.channel.bindExchange(inner, outer, 'order');
    const [byOwnKey, other, byPolicy] = [
      await rabbit.queue([], deadLetters(outer)),
      await rabbit.queue([], deadLetters(outer)),
      await rabbit.queue(),
    ];
    await rabbit.channel.bindQueue(byOwnKey, shop, 'order');
    await rabbit.channel.bindQueue(other, shop, 'invoice');
    await setPolicy(byPolicy, { 'dead-letter-exchange': outer, 'dead-letter-routing-key': 'order' });
    const byName = await rabbit.queue([], deadLetters('', dead));
    assert.deepEqual(
      names(await flowOf(dead)).map((row) => row.sort()),
      [[byOwnKey, byPolicy].sort(), [outer], [byName, inner], [dead]],
    );
  });

  const routes: [string, (target: string) => Promise<object>, RegExp?][] = [
    ['an exchange that does not exist', () => Promise.resolve(deadLetters(unique('x'))), /does not exist/],
    ['a queue that does not exist', () => Promise.resolve(deadLetters('', unique())), /there is no queue/],
    [
      'an exchange without bindings',
      async () => deadLetters(await rabbit.exchange('fanout')),
      /has no bindings/,
    ],
    [
      'a key that is not bound',
      async (target) => deadLetters(await rabbit.exchange('direct', [[target, 'a']]), 'b'),
      /key "b" are dropped: no binding/,
    ],
    [
      "a binding that misses the messages' own keys",
      async (target) => deadLetters(await rabbit.exchange('topic', [[target, 'invoice.#']])),
      /key "order\.\*" are dropped/,
    ],
    [
      "a binding that takes the messages' own keys",
      async (target) => deadLetters(await rabbit.exchange('topic', [[target, 'order.#']])),
    ],
    [
      'an alternate exchange',
      async (target) =>
        deadLetters(
          await rabbit.exchange('direct', [], {
            alternateExchange: await rabbit.exchange('fanout', [[target, '']]),
          }),
        ),
    ],
  ];
  for (const [title, route, deadEnd] of routes) {
    it(`agrees with the broker on dead-lettering to ${title}`, async () => {
      const target = await rabbit.queue();
      const queue = await rabbit.queue([], await route(target));
      await rabbit.publish(await rabbit.exchange('topic', [[queue, 'order.*']]), 'order.paid', ['1']);
      await rabbit.reject(queue, 1);
      const flow = await flowOf(queue);
      assert.match(flow.deadEnds.join('\n'), deadEnd ?? /^$/);
      assert.equal(names(flow).at(-1)![0], deadEnd ? 'dropped' : target);
      await rabbit.waitForCount(target, deadEnd ? 0 : 1);
    });
  }

  it('stays small, and says what it left out, where many queues share an exchange', async () => {
    const dead = await rabbit.queue();
    const shared = await rabbit.exchange('direct', [[dead, 'order']]);
    await Promise.all(numbered(30).map(() => rabbit.queue([], deadLetters(shared, 'order'))));
    await Promise.all(numbered(30).map(() => rabbit.queue([], deadLetters(shared))));
    const { rows, notes } = await flowOf(dead);
    assert.deepEqual(
      rows[0]!.map((each) => (each.kind === 'more' ? each.parts.length : each.kind)),
      ['queue', 'queue', 'queue', 27],
    );
    assert.match(notes.join(), /^10 more queues/);
  });
});

describe("an exchange's page", () => {
  const site = () => {
    const broker = brokerAt(node.ports);
    return broker.withConnection('counting', (connection) => openSite(broker, connection));
  };

  it('lists bindings both ways, and an alternate exchange that is missing', async () => {
    const queue = await rabbit.queue();
    const exchange = await rabbit.exchange('headers', [], { alternateExchange: 'absent' });
    const outer = await rabbit.exchange('topic');
    await rabbit.channel.bindQueue(queue, exchange, '', { 'x-match': 'any', region: 'eu', tier: 1 });
    await rabbit.channel.bindExchange(exchange, outer, 'order.#');
    const { outgoing, incoming, alternate } = await describeExchange(await site(), exchange);
    assert.deepEqual(outgoing.shown, [
      { part: { kind: 'queue', name: queue }, label: 'region: "eu" or tier: 1' },
    ]);
    assert.deepEqual(incoming.shown, [{ part: { kind: 'exchange', name: outer }, label: 'order.#' }]);
    assert.deepEqual(alternate, { name: 'absent', missing: true });
    await assert.rejects(describeExchange(await site(), 'absent'), /There is no exchange "absent"/);
  });

  it('sends a key where the broker does', async () => {
    const queues = [await rabbit.queue(), await rabbit.queue(), await rabbit.queue()] as const;
    const alternateExchange = await rabbit.exchange('fanout', [[queues[0], '']]);
    const shop = await rabbit.exchange('topic', [[queues[1], 'order.*']], { alternateExchange });
    const tiers = await rabbit.exchange('headers');
    await rabbit.channel.bindExchange(tiers, shop, '*.paid');
    await rabbit.channel.bindQueue(queues[2], tiers, '', { tier: 1 });
    const { host } = await site();
    for (const [exchange, key, tier] of [
      [shop, 'order.paid', 1],
      [shop, 'order.paid', '1'],
      [shop, 'fee.paid', 2],
      [shop, 'other', 1],
      ['', queues[0], 1],
    ] as const) {
      const { ways } = await answerRoute(host, exchange, { key, headers: `tier: ${JSON.stringify(tier)}` });
      await rabbit.publish(exchange, key, ['1'], { headers: { tier } });
      const reached = [];
      for (const queue of queues) if ((await rabbit.drain(queue)).length > 0) reached.push(queue);
      assert.deepEqual(
        ways.map((hops) => hops.at(-1)!.to.name),
        reached.sort(),
        key,
      );
    }
    await assert.rejects(answerRoute(host, shop, { key: '', headers: 'tier' }), /Write it as name: value/);
  });

  it('links to the management page without credentials', () => {
    const management = new ManagementApi({
      url: 'https://me:secret@127.0.0.1/mq/',
      username: 'me',
      password: 'secret',
      tls: {},
    });
    assert.equal(management.pageUrl('/', 'exchange', ''), 'https://127.0.0.1/mq/#/exchanges/%2F/amq.default');
  });
});

describe("a queue's overview on a broker without metrics", () => {
  let lean: RunningBroker;
  let client: Rabbit;
  before(async function () {
    this.timeout(300_000);
    lean = await startBroker({ config: ['management_agent.disable_metrics_collector = true'] });
    client = await Rabbit.connect(lean.ports);
  });
  after(async () => {
    await client.close();
    await lean.dispose();
  });

  it('has counts, settings and the flow, and makes up no rates', async () => {
    const queue = await client.queue(numbered(3));
    const definition = { 'dead-letter-exchange': 'absent' };
    await client.api('policies/%2f/failures', 'PUT', { pattern: queue, definition });
    await client.hold(queue, 1);
    const { overview, gap } = await new OverviewReader({ broker: brokerAt(lean.ports), queue }).read();
    assert.equal(gap, undefined);
    assert.deepEqual(
      [overview.ready, overview.consumerCount, overview.rates, overview.depth.length],
      [2, 1, [], 1],
    );
    assert.equal(overview.settings![0]!.name, 'failures');
    assert.match(overview.flow!.deadEnds.join(), /"absent" does not exist/);
  });
});
