import type { Dice } from './dice';

export type Settings = Record<string, string | number>;

export interface Policy {
  name: string;
  pattern: string;
  priority: number;
  'apply-to': 'all' | 'queues' | 'exchanges';
  definition: Settings;
}

export interface Queue {
  name: string;
  type: 'classic' | 'quorum' | 'stream';
  /** Whether it has a TTL, and whether that runs out within a case. */
  ttl: 'none' | 'short' | 'long';
  /** The same setting may be in several places. Which of them holds is left to the broker. */
  arguments: Settings;
  policy: Settings;
  operatorPolicy: Settings;
  /** Has policies of a higher priority too, with a key that its type lacks. */
  hasUnfitPolicy: boolean;
}

/** Several look like routing keys, so that a topic binding can mistake the one for the other. */
export const queueNames = [
  'orders.billing',
  'payments.ledger',
  'orders.created',
  'orders.dead',
  'payments.dead',
  'audit',
  'mail',
];

/** Bodies are smaller than the lowest byte limit, so that an empty queue takes any one of them. */
export const bodyBytes = { least: 40, most: 400 };

type Place = 'arguments' | 'policy' | 'operatorPolicy';
const anywhere: Place[] = ['arguments', 'arguments', 'policy', 'operatorPolicy'];
const notByOperator: Place[] = ['arguments', 'policy'];

/** @param mustKeep Whether it is to hold messages that can be taken out again. */
export function randomQueue(
  dice: Dice,
  name: string,
  { exchanges, keys, mustKeep }: { exchanges: string[]; keys: string[]; mustKeep: boolean },
): Queue {
  const type = !mustKeep && dice.chance(8) ? 'stream' : dice.chance(25) ? 'quorum' : 'classic';
  const queue: Queue = {
    ...{ name, type, ttl: 'none', hasUnfitPolicy: false },
    ...{ arguments: {}, policy: {}, operatorPolicy: {} },
  };
  if (type === 'stream') return queue;
  const set = (key: string, places: Place[], value: () => string | number): void => {
    for (const place of dice.several(places, dice.chance(30) ? 2 : 1)) queue[place][key] = value();
  };

  if (dice.chance(80)) {
    const exchange = (): string => (dice.chance(3) ? 'missing' : dice.chance(15) ? '' : dice.pick(exchanges));
    set('dead-letter-exchange', notByOperator, exchange);
    // The broker takes the key as an argument only beside the exchange.
    const places: Place[] = 'dead-letter-exchange' in queue.arguments ? notByOperator : ['policy'];
    if (dice.chance(queue.arguments['dead-letter-exchange'] === '' ? 75 : 20))
      set('dead-letter-routing-key', places, () => dice.pick(keys));
  }
  if (dice.chance(25)) set('max-length', anywhere, () => dice.between(1, 8));
  if (dice.chance(8)) set('max-length-bytes', anywhere, () => dice.between(1500, 2500));
  const overflows = ['drop-head', 'reject-publish', ...(type === 'classic' ? ['reject-publish-dlx'] : [])];
  if (dice.chance(55)) set('overflow', anywhere, () => dice.pick(overflows));
  if (!mustKeep && dice.chance(25)) {
    queue.ttl = dice.chance(75) ? 'short' : 'long';
    if (queue.ttl === 'long' || dice.chance(30))
      set('message-ttl', anywhere, () => dice.pick([55_000, 3_600_000]));
    if (queue.ttl === 'short') set('message-ttl', anywhere, () => dice.pick([0, 10, 30]));
  }
  queue.hasUnfitPolicy = dice.chance(8);
  return queue;
}
