import type { Channel } from '../amqp/channel';

/** A way of taking messages from a queue. It never takes more than it is asked for. */
export interface Fetcher {
  /** How many messages have arrived. */
  readonly received: number;
  /** How many more the broker may send without being asked again. */
  readonly credit: number;
  /** True once the broker has said that the queue is empty. */
  readonly dry: boolean;
  /** Asks for messages until `horizon` have arrived in all. */
  request(horizon: number): Promise<void>;
  /** Gives no more credit than it has given. */
  freeze(): void;
  ack(tags: number[]): void;
  keep(tags: number[]): void;
  /** Ends deliveries, and returns the acks that were held back. */
  stop(): Promise<number[]>;
}

/** Sends acks in as few frames as it can, and counts them. */
export class AckSender {
  sent = 0;
  /** How many of those the broker is known to have taken. AMQP has no reply to an ack. */
  proven = 0;
  /** Every tag up to this one is acked. */
  private floor = 0;

  constructor(private readonly channel: Channel) {}

  send(tags: number[]): void {
    const sorted = tags.toSorted((a, b) => a - b);
    let run = 0;
    while (sorted[run] === this.floor + run + 1) run++;
    if (run > 0) this.channel.ack((this.floor += run), true);
    for (const tag of sorted.slice(run)) this.channel.ack(tag, false);
    this.sent += tags.length;
  }
}
