import type { Message } from '../message';
import { formatNumber, formatTime, oneLine } from '../../base/wording';
import { broker } from './broker';
import { beforeDetour, isDetourHeader } from './detour';
import { easyNetQ } from './easynetq';
import type { Failure, FailureSource } from './failure';
import { massTransit } from './mass-transit';
import { nServiceBus } from './nservicebus';
import { rebus } from './rebus';
import { spring } from './spring';

// Frameworks come first: they know the exception, and the broker's record may be of their retry queues.
const sources: FailureSource[] = [spring, massTransit, nServiceBus, rebus, easyNetQ, broker];

function readFailure(message: Message, queue?: string): Failure | undefined {
  for (const source of sources) {
    const failure = source.read(message, queue);
    if (!failure) continue;
    const death = source === broker ? undefined : broker.read(message, queue);
    // A consumer's rejection adds the queue, time and count that a framework left out.
    if (death?.reason !== 'rejected') return failure;
    return {
      ...failure,
      origin: failure.origin?.queue ? failure.origin : { ...death.origin, ...failure.origin },
      attempts: failure.attempts ?? death.attempts,
      time: failure.time ?? death.time,
    };
  }
  return undefined;
}

/** Where a message failed and why, or undefined if it carries no record of a failure. */
export function diagnose(message: Message, queue?: string): Failure | undefined {
  const failure = readFailure(message, queue);
  return failure?.origin ? { ...failure, origin: beforeDetour(message, failure.origin) } : failure;
}

export function isFailureHeader(name: string): boolean {
  return isDetourHeader(name) || sources.some((source) => source.owns(name));
}

/** The message that failed: the one inside a framework's error envelope, or else the message itself. */
export function unwrapFailed(message: Message): Message {
  return sources.map((source) => source.unwrap?.(message)).find(Boolean) ?? message;
}

export function originLabel(failure: Failure | undefined): string | undefined {
  const { queue, exchange } = failure?.origin ?? {};
  return queue ?? (exchange === undefined ? undefined : `exchange ${exchange || '(default)'}`);
}

const verbs = new Map([
  ['rejected', ['Rejected', 'by']],
  ['expired', ['Expired', 'in']],
  ['maxlen', ['Pushed out', 'of the full queue']],
  ['delivery_limit', ['Reached the delivery limit', 'of']],
  ['skipped', ['Skipped', 'by']],
]);

/** One line, such as "Rejected 3 times by billing, first at 14:02". */
export function account(failure: Failure): string {
  const [verb = 'Failed', link = 'in'] = verbs.get(failure.reason ?? '') ?? [];
  const { attempts = 1, time, exception } = failure;
  const origin = originLabel(failure);
  // The broker keeps the time of the first death; frameworks keep that of the last.
  const when = attempts > 1 ? (exception ? ', last at' : ', first at') : ' at';
  return oneLine(
    verb +
      (attempts > 1 ? ` ${formatNumber(attempts)} times` : '') +
      (origin ? ` ${failure.origin?.queue ? link : 'behind'} ${origin}` : ' (origin unknown)') +
      (time ? `${when} ${formatTime(time)}` : '') +
      (exception ? `: ${exception}` : ''),
    240,
  );
}
