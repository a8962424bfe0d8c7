import { diagnose, unwrapFailed } from '../message/failure/diagnose';
import type { Message } from '../message/message';
import type { Adjustments } from '../message/outgoing';
import { exchangeLabel } from '../base/wording';

export type Target =
  /** Without a routing key, each message keeps its own. */
  | { kind: 'exchange'; exchange: string; routingKey?: string }
  | { kind: 'queue'; queue: string; note?: string }
  /** The exchange and routing key that each message records. */
  | { kind: 'recorded' }
  /** A replay: to where each message failed. */
  | {
      kind: 'origin';
      through: 'queue' | 'exchange';
      keepFailureHeaders: boolean;
      /** Gets those whose origin is unknown or gone. */
      fallbackQueue?: string;
      /** Marks the messages, so that those which fail again can be told from other failures. */
      replayId?: string;
    };

export const replayToQueue = { kind: 'origin', through: 'queue', keepFailureHeaders: false } as const;

export interface Routed {
  /** With the exchange and routing key to publish with. */
  message: Message;
  /** Set when only this queue is to get it. */
  queue?: string;
  /** The routing key is only the name of the queue that the message is in now. */
  keyIsAddress?: boolean;
  /** The keys that `CC` had given it where it failed. */
  lostKeys?: string[];
  /** Where `queue` is only inferred: the names that it may have. */
  guesses?: string[];
  /** Says what was unwrapped. */
  unwrapped?: string;
  /** Why it cannot be replayed. */
  obstacle?: string;
}

/** Where a message is to go, or undefined for a replay without an origin. `from` is the queue that it is in. */
export function route(message: Message, target: Target, from: string | undefined): Routed | undefined {
  switch (target.kind) {
    case 'recorded':
      return { message };
    case 'queue':
      return { message, queue: target.queue, keyIsAddress: message.routingKey === from };
    case 'exchange':
      return {
        message: {
          ...message,
          exchange: target.exchange,
          routingKey: target.routingKey ?? message.routingKey,
        },
      };
    case 'origin':
      return routeBack(message, target, from);
  }
}

function routeBack(
  message: Message,
  { through, fallbackQueue }: Target & { kind: 'origin' },
  from: string | undefined,
): Routed | undefined {
  const failure = diagnose(message, from);
  if (failure?.obstacle) return { message, obstacle: failure.obstacle };
  const origin = failure?.origin ?? (fallbackQueue === undefined ? undefined : { queue: fallbackQueue });
  if (!origin) return undefined;
  const { queue, exchange, routingKey = message.routingKey, guesses, ccKeys: lostKeys } = origin;
  const { message: inner, change: unwrapped } = unwrapFailed(message);
  const routed = { message: { ...inner, exchange: exchange ?? '', routingKey }, lostKeys, unwrapped };
  // Through the default exchange, its key alone may not reach the queue.
  if (queue === undefined || (through === 'exchange' && exchange)) return routed;
  return { ...routed, queue, guesses, keyIsAddress: origin.routingKey === undefined && routingKey === from };
}

export function adjustmentsFor(target: Target): Adjustments {
  return {
    replay: target.kind === 'origin' ? target : undefined,
    note: target.kind === 'queue' ? target.note : undefined,
  };
}

export function describeTarget(target: Target): string {
  switch (target.kind) {
    case 'recorded':
      return 'the recorded exchange';
    case 'queue':
      return `queue "${target.queue}"`;
    case 'exchange':
      return (
        exchangeLabel(target.exchange) +
        (target.routingKey === undefined ? '' : ` with the routing key "${target.routingKey}"`)
      );
    case 'origin':
      return (
        (target.through === 'queue' ? 'the queue that failed' : 'the original exchange') +
        (target.fallbackQueue === undefined ? '' : `, or else queue "${target.fallbackQueue}"`)
      );
  }
}
