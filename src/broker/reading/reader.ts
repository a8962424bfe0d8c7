import type { Received } from '../amqp/channel';

/** The first `limit` messages from `first`, the last `limit`, or those from an offset or a time in milliseconds. */
export type StreamStart = 'first' | 'last' | { offset: number } | { time: number };

/** Hears at once that a read has failed, also while nobody waits for its next messages. */
export type OnLost = (why: Error) => void;

/** Holds messages of a queue unacknowledged. Each must be passed to `ack` or `keep`, and `release` called last. */
export interface Reader {
  /** How many messages the queue had when the read began. */
  readonly total: number;
  /** How many acks the broker is known to have taken. */
  readonly provenAcks: number;
  /** The next messages among the first `depth`. None means that there are no more. */
  next(depth: number): Promise<Received[]>;
  /** Says that no more are wanted, so that later acks bring none. */
  freeze(): void;
  /** After `freeze`: messages that must be taken all the same, for the queue to keep its order. */
  rest(): Promise<Received[]>;
  ack(messages: Received[]): void;
  keep(messages: Received[]): void;
  /** After a failure: the messages that had arrived and were never handed out. */
  salvage(): Received[];
  /**
   * Hands back what was kept, in order.
   * @param count Whether to count first how many messages have come to the queue during the read.
   */
  release(count: boolean): Promise<{ arrivals: number }>;
}
