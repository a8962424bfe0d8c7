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
  | { kind: 'origin'; through: 'queue' | 'exchange'; keepFailureHeaders: boolean };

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
}

export const originUnknown = 'The origin is unknown. Move such messages to a target of your choice.';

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
    case 'origin': {
      const origin = diagnose(message, from)?.origin;
      if (!origin) return undefined;
      const { queue, exchange, routingKey = message.routingKey } = origin;
      const failed = { ...unwrapFailed(message), exchange: exchange ?? '', routingKey };
      // Through the default exchange, its key alone may not reach the queue.
      return queue !== undefined && (target.through === 'queue' || !exchange)
        ? {
            message: failed,
            queue,
            keyIsAddress: origin.routingKey === undefined && routingKey === from,
            lostKeys: origin.ccKeys,
          }
        : { message: failed, lostKeys: origin.ccKeys };
    }
  }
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
      return target.through === 'queue' ? 'the queue that failed' : 'the original exchange';
  }
}
