import { exchangeLabel } from '../../base/wording';
import { anyKey, type PossibleKey } from './keys';
import type { Hop, Trace } from './trace';

/** Where a dead letter is dropped, and why. */
export interface Loss {
  hops: Hop[];
  /** The cause and the remedy. */
  why: string;
}

export function lossAt(end: Trace['ends'][number] | undefined): Loss {
  if (!end)
    return { hops: [], why: 'its exchanges are bound only to each other. Bind a queue to one of them.' };
  const exchange = exchangeLabel(end.exchange);
  const whys = {
    missing: `${exchange} does not exist. Declare it, and bind a queue to it.`,
    unbound: `${exchange} has no bindings. Bind a queue to it.`,
    unmatched: `no binding of ${exchange} matches. Add one, or set a dead-letter routing key that is bound.`,
  };
  return { hops: end.hops, why: whys[end.why] };
}

export const missingQueue = (name: string): Loss => ({
  hops: [],
  why: `there is no queue "${name}". Declare it, or correct the dead-letter routing key.`,
});

export const refusingStream = (name: string, hops: Hop[]): Loss => ({
  hops,
  why: `before RabbitMQ 3.12, a stream such as "${name}" does not take them. Bind a queue.`,
});

export function describeDeadEnd(queue: string, keys: PossibleKey[], why: string): string {
  const named = keys.slice(0, 3).map(({ text }) => `"${text}"`);
  const more = keys.length > named.length ? ` and ${keys.length - named.length} more` : '';
  const which = keys.includes(anyKey)
    ? ''
    : ` with the ${keys.length > 1 ? 'keys' : 'key'} ${named.join(', ')}${more}`;
  return `Dead letters of "${queue}"${which} are dropped: ${why}`;
}
