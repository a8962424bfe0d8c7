import { asText, header } from '../headers';
import { stringField, type Message, type Table } from '../message';
import type { Origin } from './failure';

// A message that reaches its queue by another exchange than its own records that detour when it fails again.
// These headers keep the real origin for the next replay.

export const ownExchangePrefix = 'queue-inspector.';

const names = { queue: 'x-replay-queue', exchange: 'x-replay-exchange', routingKey: 'x-replay-routing-key' };

export const isDetourHeader = (name: string): boolean => Object.values(names).includes(name);

export function detourHeaders(queue: string, { exchange, routingKey }: Message): Table {
  return [
    [names.queue, stringField(queue)],
    [names.exchange, stringField(exchange)],
    [names.routingKey, stringField(routingKey)],
  ];
}

/** The origin as it was before any detour of ours. */
export function beforeDetour(message: Message, origin: Origin): Origin {
  const isOwn = origin.exchange?.startsWith(ownExchangePrefix) === true;
  if (origin.exchange && !isOwn) return origin;
  const queue = asText(header(message, names.queue));
  // The headers stay on a message that its consumer has sent on to another queue.
  if (queue === undefined || !(origin.guesses ?? [origin.queue ?? queue]).includes(queue))
    return isOwn ? { ...origin, exchange: '' } : origin;
  return {
    ...origin,
    queue,
    guesses: undefined,
    exchange: asText(header(message, names.exchange)),
    routingKey: asText(header(message, names.routingKey)),
  };
}
