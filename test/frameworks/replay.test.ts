import assert from 'node:assert/strict';
import { rabbit } from '../support/broker-hooks';
import { Shop, type Framework } from './shop';

interface Case {
  framework: Framework;
  variant: string;
  /** How often the handler runs before the framework gives up. */
  tries: number;
  summary: RegExp;
  /** Another queue is bound to the exchange `shop`. */
  subscriber?: boolean;
}

const rejected = /^Rejected by invoices\b/;
const outOfPaper = /^Failed in invoices\b.*: Out of paper$/;
const exception = /^Failed 3 times in invoices\b.*: RuntimeException: Out of paper$/;

const cases: Record<string, Case> = {
  'Celery with default routing': { framework: 'celery', variant: 'default', tries: 3, summary: rejected },
  'Celery on a topic exchange': { framework: 'celery', variant: 'topic', tries: 3, summary: rejected },
  'Celery beside another subscriber': {
    framework: 'celery',
    variant: 'topic',
    tries: 3,
    summary: rejected,
    subscriber: true,
  },
  "Symfony with PHP's serializer": { framework: 'symfony', variant: 'php', tries: 3, summary: exception },
  'Symfony with the JSON serializer': { framework: 'symfony', variant: 'json', tries: 3, summary: exception },
  'rascal with republish': {
    framework: 'rascal',
    variant: 'republish',
    tries: 3,
    summary: /^Failed 3 times in invoices\b.*: Out of paper$/,
  },
  'rascal with immediateNack': {
    framework: 'rascal',
    variant: 'immediateNack',
    tries: 1,
    summary: outOfPaper,
  },
  'rascal with forward': { framework: 'rascal', variant: 'forward', tries: 1, summary: outOfPaper },
};

async function failReplayAndMend(shop: Shop, given: Case, flags: string[]) {
  const { framework, variant, tries, summary, subscriber } = given;
  if (subscriber) {
    await shop.host.channel.assertExchange('shop', 'topic');
    await shop.host.channel.bindQueue(await shop.host.queue([], {}, { name: 'audit' }), 'shop', 'invoice.#');
  }
  shop.start(framework, variant);

  const runs: string[] = [];
  const summaries: string[] = [];
  for (const round of ['at first', 'after a replay', 'after a second replay']) {
    if (round === 'after a replay') await shop.cli('-replay', ...flags);
    if (round === 'after a second replay') {
      const { stderr } = await shop.cliEndingWith(1, ['-replay', '-verify=5', ...flags]);
      assert.match(stderr, /1 of 1 replayed message failed again/);
    }
    runs.push(...Array<string>(tries).fill('failed 7 Åsa'));
    await shop.until(async () => {
      const { audit, ...ready } = await shop.ready();
      assert.deepEqual({ round, ready, runs: shop.runs() }, { round, ready: { failed: 1 }, runs });
    });
    summaries.push(await shop.summary());
  }

  shop.mend();
  const { stderr } = await shop.cli('-replay', ...flags);
  runs.push('done 7 Åsa');
  await shop.until(() => assert.deepEqual(shop.runs(), runs));
  if (subscriber) {
    // Without the management API, a task is replayed through its exchange, so each replay reaches the subscriber too.
    const firstTries = (await shop.host.drain('audit')).filter(
      ({ properties }) => properties.headers?.retries === 0,
    );
    assert.equal(firstTries.length, flags.includes('-management-url') ? 1 : 4);
    assert.equal(stderr.includes('other queues bound to it get copies'), firstTries.length > 1);
  }
  // Only when nothing is left anywhere can the handler not run again.
  await shop.until(async () => assert.deepEqual(await shop.occupied(), []));
  assert.deepEqual(shop.runs(), runs);
  for (const each of summaries) assert.match(each, summary);
}

describe("a real framework's failed message fails as at first when replayed, and once mended is handled once", () => {
  let shop: Shop;
  beforeEach(async () => (shop = await Shop.open()));
  afterEach(() => shop.close());

  for (const [title, given] of Object.entries(cases)) {
    it(title, () => failReplayAndMend(shop, given, []));
    it(`${title}, with -management-url`, () =>
      failReplayAndMend(shop, given, ['-management-url', rabbit.managementUrl]));
  }
});
