import { Problem } from '../../base/problem';
import type { Channel } from '../amqp/channel';
import type { AckSender } from './ack-sender';
import type { Fetcher } from './fetcher';
import type { DeliveryBuffer } from './delivery-buffer';

const maxPrefetch = 65_535;

interface Consumer {
  tag: string;
  prefetch: number;
  /** How many messages had arrived, and how many acks were sent, before it began. */
  receivedBefore: number;
  acksBefore: number;
  kept: number;
}

/**
 * `basic.consume` with exact credit. A quorum queue charges a delivery for every message it sends, and takes
 * back, unseen and out of order, any that are under way at a cancel. So acks, which are credit too, are held
 * back once enough messages are coming, and a consumer is cancelled only when it has no credit left.
 *
 * Messages that stay in the queue use up a consumer's prefetch, and then a new one takes over. Each is as large
 * as all that was kept before it, because a quorum queue keeps the order of 10 consumers' messages, but not of 50.
 */
export class ConsumeFetcher implements Fetcher {
  received = 0;
  readonly dry = false;
  private horizon = 0;
  private decided = 0;
  private kept = 0;
  private consumers = 0;
  private consumer: Consumer | undefined;
  private heldAcks: number[] = [];
  private cancelled: Promise<void> | undefined;

  constructor(
    private readonly channel: Channel,
    private readonly queue: string,
    private readonly deliveries: DeliveryBuffer,
    private readonly acks: AckSender,
    private readonly window: { least: number; most: number },
  ) {}

  get credit(): number {
    const { consumer } = this;
    if (!consumer) return 0;
    return (
      consumer.prefetch + (this.acks.sent - consumer.acksBefore) - (this.received - consumer.receivedBefore)
    );
  }

  async request(horizon: number): Promise<void> {
    this.horizon = horizon;
    this.sendAcks();
    if (this.credit > 0 || this.decided < this.received || this.received >= horizon) return;
    this.acks.send(await this.stop());
    // An ack that came after the new consumer would be counted as its credit.
    await this.acks.flushed();
    const { least, most } = this.window;
    const consumer = {
      // Before 4.0, messages go back in the order of their consumers' tags.
      tag: `queue-inspector-${String(++this.consumers).padStart(5, '0')}`,
      prefetch: Math.min(horizon - this.received, Math.max(least, this.kept), most, maxPrefetch),
      receivedBefore: this.received,
      acksBefore: this.acks.sent,
      kept: 0,
    };
    this.consumer = consumer;
    await this.channel.consume(this.queue, consumer, (received) => {
      if (!received) {
        this.acks.onTakenBack();
        this.deliveries.fail(
          new Problem(
            'The broker stopped the read: the queue was deleted or moved, or its consumer timeout passed.',
            { remedy: 'retry' },
          ),
        );
        return;
      }
      // Each message beyond the prefetch proves one more ack.
      const beyond = ++this.received - consumer.receivedBefore - consumer.prefetch;
      if (beyond > 0) this.acks.prove(consumer.acksBefore + beyond);
      this.deliveries.put(received);
    });
  }

  freeze(): void {
    this.horizon = 0;
  }

  ack(tags: number[]): void {
    this.decided += tags.length;
    this.heldAcks.push(...tags);
    this.sendAcks();
  }

  keep(tags: number[]): void {
    this.decided += tags.length;
    this.kept += tags.length;
    if (this.consumer) this.consumer.kept += tags.length;
  }

  async flushAcks(): Promise<void> {
    const { consumer, received } = this;
    if (this.heldAcks.length === 0) return;
    if (this.credit > 0) {
      // Credit that is left over brings nothing while the queue is empty.
      const { ready } = await this.channel.countQueue(this.queue);
      if (ready > 0 || this.received !== received || this.consumer !== consumer) return;
    }
    await this.cancel();
    if (!this.consumer) this.acks.commit(this.heldAcks.splice(0));
  }

  async stop(): Promise<number[]> {
    await this.cancel();
    return this.heldAcks.splice(0);
  }

  private async cancel(): Promise<void> {
    const { consumer } = this;
    this.consumer = undefined;
    if (consumer) this.cancelled = this.channel.cancel(consumer.tag);
    await this.cancelled;
  }

  private sendAcks(): void {
    const { consumer } = this;
    // A consumer half filled with kept messages is left to run out.
    if (!consumer || consumer.kept * 2 > consumer.prefetch) return;
    const wanted = this.horizon - this.received - this.credit;
    if (wanted > 0) this.acks.send(this.heldAcks.splice(0, wanted));
  }
}
