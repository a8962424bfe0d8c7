import type { Message } from '../message';

/** Where a message was before it failed. It has a queue, an exchange, or both. */
export interface Origin {
  queue?: string;
  exchange?: string;
  routingKey?: string;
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
}

/** A broker or framework that records failures in the messages that failed. */
export interface FailureSource {
  /** Undefined when the message carries no record of this source. `queue` is where the message is now. */
  read(message: Message, queue: string | undefined): Failure | undefined;
  /** Whether a header is part of this source's record, and so is dropped on replay. */
  owns(headerName: string): boolean;
  /** For a source that wraps the failed message in another. */
  unwrap?(message: Message): Message | undefined;
}

export function exceptionLine(type: string | undefined, text: string | undefined): string | undefined {
  const line = text?.trim().split(/\r?\n/, 1)[0];
  return [type, line].filter(Boolean).join(': ') || undefined;
}

/** An origin that names a queue, if `queue` can be a queue's name. */
export function queueOrigin(queue: string | undefined): Origin | undefined {
  return queue && Buffer.byteLength(queue) <= 255 ? { queue } : undefined;
}
