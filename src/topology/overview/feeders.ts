import pLimit from 'p-limit';
import { memoize } from '../../base/memoize';
import type { BindingInfo } from '../../broker/management/replies';
import { settingText } from '../dead-letter-queues';
import { anyKey, arrivingKeys, bindingLabel, exactKey, type PossibleKey } from './keys';
import type { Site } from './site';
import { tracer, type Part } from './trace';

/** What leads into a queue. */
export interface Feeders {
  keys: PossibleKey[];
  /** The nearest first. */
  links: { exchange: string; to: Part; label: string }[];
  /** The queues that dead-letter into it, with their dead-letter exchanges. */
  sources: { queue: string; exchange: string }[];
  /** How many more may do so, depending on bindings that were not asked for. */
  unchecked: number;
  /** Whether there were too many exchanges to look behind all of them. */
  cutShort: boolean;
}

const maxLookUps = 20;

async function exchangesBefore(
  { management, vhost, host }: Site,
  queue: string,
  own: BindingInfo[],
): Promise<Feeders['links']> {
  const exchanges = await host.exchanges();
  const linksTo = (to: Part, bindings: BindingInfo[]): Feeders['links'] =>
    bindings.map((each) => ({
      exchange: each.source,
      to,
      label: bindingLabel(exchanges.get(each.source)?.type, each),
    }));
  let links = linksTo({ kind: 'queue', name: queue }, own);
  const asked = new Set<string>();
  for (;;) {
    const next = [...new Set(links.map(({ exchange }) => exchange))]
      .filter((name) => !asked.has(name))
      .slice(0, maxLookUps - asked.size);
    if (next.length === 0) return links;
    const found = await pLimit(5).map(next, async (name) => {
      asked.add(name);
      const to: Part = { kind: 'exchange', name };
      const spilling = [...exchanges.values()].filter(({ alternate }) => alternate === name);
      return [
        ...linksTo(to, await management.bindingsTo(vhost, 'exchange', name)),
        ...spilling.map((each) => ({ exchange: each.name, to, label: 'unroutable' })),
      ];
    });
    links = [...links, ...found.flat()];
  }
}

function sharedStart(one: string, other: string): number {
  let length = 0;
  while (length < one.length && one[length] === other[length]) length++;
  return length;
}

export async function findFeeders(site: Site, queue: string): Promise<Feeders> {
  const { management, vhost, host } = site;
  const [own, exchanges, queues] = await Promise.all([
    management.bindingsTo(vhost, 'queue', queue),
    host.exchanges(),
    management.queueDefinitions(vhost),
  ]);
  const keysOf = (name: string, bindings: BindingInfo[]): PossibleKey[] =>
    arrivingKeys(name, bindings, (exchange) => exchanges.get(exchange)?.type);
  const links = await exchangesBefore(site, queue, own);
  const before = new Set(links.map(({ exchange }) => exchange));

  // A shared exchange may have thousands of bindings. The others matter only if they keep messages from its alternate.
  const trace = tracer(
    memoize(async (name) => {
      const exchange = before.has(name) ? await host.exchange(name) : undefined;
      if (!exchange || before.has(exchange.alternate ?? '')) return exchange;
      const bindings = exchange.bindings.filter(({ destination_type: kind, destination }) =>
        kind === 'queue' ? destination === queue : before.has(destination),
      );
      return { ...exchange, bindings };
    }),
  );
  const reaches = async (exchange: string, keys: PossibleKey[]): Promise<boolean> => {
    for (const key of keys)
      if ((await trace(exchange, key)).arrivals.some((each) => each.queue === queue)) return true;
    return false;
  };
  const takesAnyKey = memoize(async (exchange) => {
    const { certain, arrivals } = await trace(exchange, anyKey);
    return certain && arrivals.every((each) => each.queue === queue);
  });

  const sources: Feeders['sources'] = [];
  let doubtful = 0;
  // Those named most like the queue are the likeliest, so they get the look-ups and the room in the picture.
  for (const info of queues.toSorted((a, b) => sharedStart(b.name, queue) - sharedStart(a.name, queue))) {
    const exchange = settingText(info, 'dead-letter-exchange');
    const key = settingText(info, 'dead-letter-routing-key');
    if (exchange === undefined || info.type === 'stream') continue;
    if (exchange === '' ? key !== queue : !before.has(exchange)) continue;
    const feeds =
      key === undefined
        ? (await takesAnyKey(exchange)) ||
          (++doubtful <= maxLookUps &&
            (await reaches(
              exchange,
              keysOf(info.name, await management.bindingsTo(vhost, 'queue', info.name)),
            )))
        : await reaches(exchange, [exactKey(key)]);
    if (feeds) sources.push({ queue: info.name, exchange });
  }
  const unchecked = Math.max(0, doubtful - maxLookUps);
  return { keys: keysOf(queue, own), links, sources, unchecked, cutShort: before.size > maxLookUps };
}
