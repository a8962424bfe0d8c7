import type { Message } from '../message';
import { formatNumber, formatTime, oneLine } from '../../base/wording';
import { broker } from './broker';
import { celery } from './celery';
import { brighter, laravel, nestJs } from './dead-lettering-frameworks';
import { beforeDetour, isDetourHeader } from './detour';
import { dramatiq } from './dramatiq';
import { easyNetQ } from './easynetq';
import type { Failure, FailureSource } from './failure';
import { massTransit } from './mass-transit';
import { nServiceBus } from './nservicebus';
import { rascal } from './rascal';
import { rebus } from './rebus';
import { sneakers } from './sneakers';
import { spring } from './spring';
import { symfony } from './symfony';
import { watermill } from './watermill';
import { wolverine } from './wolverine';

// Frameworks come first: they know the exception, and the broker's record may be of their retry queues.
const builtIn: FailureSource[] = [
  ...[
    spring,
    massTransit,
    nServiceBus,
    rebus,
    wolverine,
    watermill,
    rascal,
    sneakers,
    symfony,
    easyNetQ,
    dramatiq,
  ],
  ...[celery, laravel, brighter, nestJs, broker],
];
let sources = builtIn;

/** Adds the frameworks that the user has described, ahead of the known ones. */
export function setCustomSources(custom: FailureSource[]): void {
  sources = [...custom, ...builtIn];
}

export const failureSources = (): readonly FailureSource[] => sources;

function readFailure(message: Message, queue?: string): Failure | undefined {
  for (const source of sources) {
    const failure = source.read?.(message, queue);
    if (!failure) continue;
    const death = source === broker ? undefined : broker.read?.(message, queue);
    // A consumer's rejection adds the queue, time and count that a framework left out, and outranks its guess.
    if (death?.reason !== 'rejected') return failure;
    const { origin } = failure;
    const { queue: rejectedBy, ...route } = death.origin ?? {};
    const inferred = origin?.queue === undefined || origin.guesses;
    return {
      ...failure,
      origin: inferred
        ? {
            ...route,
            ...(origin?.exchange === undefined ? {} : origin),
            queue: rejectedBy,
            guesses: undefined,
          }
        : origin.queue === rejectedBy && origin.exchange === undefined
          ? death.origin
          : origin,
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

export function isFailureHeader(name: string, message: Message): boolean {
  return isDetourHeader(name) || sources.some((source) => source.owns?.(name, message));
}

/** The message that failed, which for most sources is the message itself, and what the plan says of that. */
export function unwrapFailed(message: Message): { message: Message; change?: string } {
  for (const { unwrap, unwrapChange: change } of sources) {
    const inner = unwrap?.(message);
    if (inner) return { message: inner, change };
  }
  return { message };
}

/** The task, actor or message class, where a framework tells it. */
export function frameworkType(message: Message): string | undefined {
  for (const { typeOf } of sources) {
    const type = typeOf?.(message);
    if (type !== undefined) return type;
  }
  return undefined;
}

export const retriesByDeliveryRoute = (message: Message): boolean =>
  sources.some((source) => source.retriesByDeliveryRoute?.(message));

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
      (origin
        ? ` ${link} ${failure.origin?.queue ? '' : 'a queue bound to '}${origin}`
        : ' (origin unknown)') +
      (time ? `${when} ${formatTime(time)}` : '') +
      (exception ? `: ${exception}` : ''),
    240,
  );
}
