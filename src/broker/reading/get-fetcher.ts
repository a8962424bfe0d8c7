import type { Channel } from '../amqp/channel';
import type { AckSender } from './ack-sender';
import type { Fetcher } from './fetcher';
import type { DeliveryBuffer } from './delivery-buffer';

/** `basic.get`, many at a time. It makes no consumer, so an auto-delete queue survives it. */
export class GetFetcher implements Fetcher {
  received = 0;
  dry = false;
  private decided = 0;
  /** For each unanswered get, how many acks went before it. Its answer proves them. */
  private readonly unanswered: number[] = [];
  private readonly get: () => void;

  constructor(
    private readonly channel: Channel,
    private readonly queue: string,
    deliveries: DeliveryBuffer,
    private readonly acks: AckSender,
    private readonly window: number,
  ) {
    this.get = channel.getter(queue, (received) => {
      acks.prove(this.unanswered.shift() ?? 0);
      if (received) {
        this.received++;
        deliveries.put(received);
      } else {
        this.dry = true;
        deliveries.notify();
      }
    });
  }

  get credit(): number {
    return this.unanswered.length;
  }

  request(horizon: number): Promise<void> {
    const end = Math.min(horizon, this.decided + this.window);
    while (!this.dry && this.received + this.credit < end) {
      this.unanswered.push(this.acks.sent);
      this.get();
    }
    return Promise.resolve();
  }

  freeze(): void {
    // Only `request` asks for more.
  }

  ack(tags: number[]): void {
    this.decided += tags.length;
    this.acks.send(tags);
  }

  keep(tags: number[]): void {
    this.decided += tags.length;
  }

  async flushAcks(): Promise<void> {
    const { sent } = this.acks;
    // The reply to any request proves the acks before it.
    await this.channel.countQueue(this.queue);
    this.acks.prove(sent);
  }

  stop(): Promise<number[]> {
    return Promise.resolve([]);
  }
}
