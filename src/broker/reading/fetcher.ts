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
  /** Called while messages are handled slowly: sends and proves what acks it can without bringing more messages. */
  flushAcks(): Promise<void>;
  /** Ends deliveries, and returns the acks that were held back. */
  stop(): Promise<number[]>;
}
