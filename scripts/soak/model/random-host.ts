import type { Dice } from './dice';
import { queueNames, randomQueue, type Queue, type Settings } from './random-queues';

interface Binding {
  to: 'queue' | 'exchange';
  destination: string;
  key: string;
  arguments: Settings;
}

export interface Exchange {
  name: string;
  type: 'direct' | 'topic' | 'fanout' | 'headers';
  internal: boolean;
  alternate: { argument?: string; policy?: string };
  bindings: Binding[];
}

export interface Host {
  queues: Queue[];
  exchanges: Exchange[];
  /** A policy of the lowest priority for every queue, a new one included. */
  catchAll?: Settings;
  /** The routing keys in use. Some are the names of queues. */
  keys: string[];
}

const patterns = ['#', 'orders.#', 'orders.#', 'payments.#', 'payments.#', '*.created', '*.*', '*', '#.dead'];

export const randomHeaders = (dice: Dice): Settings => ({
  ...(dice.chance(70) && { region: dice.pick(['eu', 'us']) }),
  ...(dice.chance(50) && { tier: dice.between(1, 2) }),
});

function randomExchange(
  dice: Dice,
  name: string,
  others: string[],
  queues: string[],
  keys: string[],
): Exchange {
  const type = dice.pick(['direct', 'direct', 'topic', 'topic', 'topic', 'fanout', 'headers']);
  const binding = (): Binding => {
    const to = dice.chance(15) ? 'exchange' : 'queue';
    return {
      to,
      destination: dice.pick(to === 'queue' ? queues : others),
      key: dice.pick(type === 'topic' && dice.chance(80) ? patterns : keys),
      arguments: type === 'headers' ? { 'x-match': dice.pick(['all', 'any']), ...randomHeaders(dice) } : {},
    };
  };
  return {
    name,
    type,
    internal: dice.chance(8),
    alternate: {
      argument: dice.chance(15) ? dice.pick([...others, 'missing']) : undefined,
      policy: dice.chance(15) ? dice.pick(others) : undefined,
    },
    bindings: type === 'fanout' ? dice.times(1, 2, binding) : dice.times(2, 5, binding),
  };
}

export function randomHost(dice: Dice): Host {
  const queues = dice.several(queueNames, dice.between(3, 6));
  const exchanges = dice.times(2, 4, (index) => `exchange-${index}`);
  const keys = ['payments.captured', dice.pick(['orders.placed', '']), ...dice.several(queues, 2)];
  const others = (name: string): string[] => exchanges.filter((other) => other !== name);
  return {
    keys,
    queues: queues.map((name, index) => randomQueue(dice, name, { exchanges, keys, mustKeep: index === 0 })),
    exchanges: exchanges.map((name) => randomExchange(dice, name, others(name), queues, keys)),
    catchAll: dice.chance(20)
      ? {
          'dead-letter-exchange': dice.pick(exchanges),
          ...(dice.chance(40) && { 'max-length': dice.between(2, 6) }),
        }
      : undefined,
  };
}

/**
 * RabbitMQ 3.10 takes no overflow in an operator policy. It also lets a message that was once rejected circle for
 * ever between queues in which it expires, so all such queues but one lead straight to a queue that keeps it.
 */
export function forRabbitMQ3(host: Host): Host {
  const [, ...laterFleeting] = host.queues.filter(({ ttl }) => ttl === 'short');
  const straightOn = { 'dead-letter-exchange': '', 'dead-letter-routing-key': host.queues[0]?.name ?? '' };
  const queues = host.queues.map((queue) => {
    const { overflow, ...operatorPolicy } = queue.operatorPolicy;
    return {
      ...queue,
      operatorPolicy,
      arguments: { ...queue.arguments, ...(laterFleeting.includes(queue) && straightOn) },
    };
  });
  return { ...host, queues };
}

/** The lowest value that is written anywhere for a queue. The broker may apply a higher one, or none. */
export function lowestLimit(host: Host, name: string, key: 'max-length' | 'max-length-bytes'): number {
  const queue = host.queues.find((each) => each.name === name);
  const places = [queue?.arguments, queue?.policy, queue?.operatorPolicy, host.catchAll];
  return Math.min(...places.map((settings) => Number(settings?.[key] ?? Infinity)));
}

export const mayBeCapped = (host: Host, name: string): boolean =>
  Math.min(lowestLimit(host, name, 'max-length'), lowestLimit(host, name, 'max-length-bytes')) < Infinity;

/** A queue that an action has created is a classic one without a TTL. */
export const kindOf = (host: Host, name: string): Pick<Queue, 'type' | 'ttl'> =>
  host.queues.find((each) => each.name === name) ?? { type: 'classic', ttl: 'none' };
