import type { Message } from '../message';

/** Where a message was before it failed. It has a queue, an exchange, or both. */
export interface Origin {
  queue?: string;
  exchange?: string;
  routingKey?: string;
  /** Where the queue is only inferred: the names that it may have, the likeliest first. */
  guesses?: string[];
  /** The further keys that its `CC` header gave it. */
  ccKeys?: string[];
}

export interface Failure {
  origin?: Origin;
  /** The broker's reason (`rejected`, `expired`, `maxlen`, `delivery_limit`), `exception` or `skipped`. */
  reason?: string;
  /** One line: the exception's type and message. */
  exception?: string;
  stackTrace?: string;
  attempts?: number;
  /** Milliseconds since 1970. */
  time?: number;
  /** Why it cannot be replayed, to any target. */
  obstacle?: string;
}

/** How a broker or framework records a failure, and what it needs of a replay. Each part leaves other messages alone. */
export interface FailureSource {
  /** Undefined when the message carries no record of this source. `queue` is where the message is now. */
  read?: (message: Message, queue: string | undefined) => Failure | undefined;
  /** The task, actor or message class. */
  typeOf?: (message: Message) => string | undefined;
  /** Whether a header is part of this source's record, and so is dropped on replay. */
  owns?: (headerName: string, message: Message) => boolean;
  /** Whether a header must stay, although it is named like a retry counter. */
  keeps?: (headerName: string, message: Message) => boolean;
  /** Resets what dropping headers cannot. Gives the message, undefined if there is nothing to reset, or why it cannot. */
  reset?: (message: Message) => Message | string | undefined;
  /** What the plan says of a reset that changes the body. */
  bodyChange?: string;
  /** For a source that wraps the failed message in another, and what the plan says of that. */
  unwrap?: (message: Message) => Message | undefined;
  unwrapChange?: string;
  /** Whether its consumer retries by the exchange and key of the delivery, so that a detour would strand the retry. */
  retriesByDeliveryRoute?: (message: Message) => boolean;
  /** Why its consumer will not process it. */
  warning?: (message: Message) => string | undefined;
}

export function exceptionLine(type: string | undefined, text: string | undefined): string | undefined {
  const line = text?.trim().split(/\r?\n/, 1)[0];
  return [type, line].filter(Boolean).join(': ') || undefined;
}

/** An origin that names a queue, if `queue` can be a queue's name. */
export function queueOrigin(queue: string | undefined): Origin | undefined {
  return queue && Buffer.byteLength(queue) <= 255 ? { queue } : undefined;
}

/** An origin whose queue has one of these names, if any. */
export function guessedOrigin(names: (string | undefined)[]): Origin | undefined {
  const guesses = [...new Set(names.flatMap((name) => queueOrigin(name)?.queue ?? []))];
  return guesses.length > 0 ? { queue: guesses[0], guesses } : undefined;
}
