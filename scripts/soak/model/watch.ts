import assert from 'node:assert/strict';
import type { ConfirmChannel, Message } from 'amqplib';
import { eventually } from '../../support/waiting';
import { kindOf } from './random-host';
import type { Site } from './site';

/** A message, and the queue that it was found in. */
export interface Found {
  queue: string;
  id: string;
  message: Message;
}

const markerId = 'marker';

/**
 * Consumes from queues and holds what arrives. While it does, nothing there expires or overflows, so it sees the
 * very queues that a publish or a rejection reaches.
 */
export class Watch {
  private readonly consumerTags = new Map<string, string>();
  private readonly arrived: Found[] = [];
  private readonly held = new Set<Found>();
  private onMarker = (): void => undefined;

  private constructor(
    private readonly site: Site,
    readonly channel: ConfirmChannel,
  ) {}

  static async open(site: Site, queues: string[]): Promise<Watch> {
    const watch = new Watch(site, await site.channel());
    await watch.channel.prefetch(1000);
    await watch.add(queues);
    return watch;
  }

  /** Of a stream, it sees only what comes from now on. */
  async add(queues: string[]): Promise<void> {
    for (const queue of queues.filter((each) => !this.consumerTags.has(each))) {
      const { consumerTag } = await this.channel.consume(queue, (message) => {
        if (message) this.receive({ queue, id: String(message.properties.messageId), message });
      });
      this.consumerTags.set(queue, consumerTag);
    }
  }

  /**
   * What has arrived since the last call. A marker through each queue comes after all that this channel did there,
   * and a second one after all that the queues then dead-lettered to each other.
   */
  async arrivals(): Promise<Found[]> {
    await this.passMarkers();
    await this.passMarkers();
    return this.arrived.splice(0);
  }

  ack(all: Found[]): void {
    for (const found of all) if (this.held.delete(found)) this.channel.ack(found.message);
  }

  /** Fails messages as a consumer does, and gives the dead letters. */
  reject(all: Found[]): Promise<Found[]> {
    for (const found of all) if (this.held.delete(found)) this.channel.reject(found.message, false);
    return this.arrivals();
  }

  /** Puts back what it holds, and waits until that has come to rest. */
  async release(): Promise<void> {
    for (const tag of this.consumerTags.values()) await this.channel.cancel(tag);
    for (const { message } of this.held) this.channel.reject(message, true);
    await this.waitForExpiry((queue) => this.removeCircling(queue));
    await this.channel.close();
  }

  /** Waits until the queues with a short TTL stay empty for as many rounds as a message could take through them. */
  async waitForExpiry(whenNotEmpty?: (queue: string) => Promise<void>): Promise<void> {
    const { channel } = this;
    const fleeting = this.site.host.queues.filter(({ ttl }) => ttl === 'short').map(({ name }) => name);
    await eventually(async () => {
      for (const queue of [...fleeting, ...fleeting.flatMap(() => fleeting), ...fleeting]) {
        const { messageCount } = await channel.checkQueue(queue);
        if (messageCount > 0) await whenNotEmpty?.(queue);
        assert.equal(messageCount, 0, `messages in ${queue}`);
        // A count can overtake messages that the queue has yet to take in. A get waits its turn.
        const late = await channel.get(queue);
        if (late) channel.reject(late, true);
        assert.ok(!late, `a message in ${queue}`);
      }
    });
  }

  /** RabbitMQ 3.10 can pass a message that was once rejected for ever between a wait queue and a full one. */
  private async removeCircling(queue: string): Promise<void> {
    const others: Message[] = [];
    for (let next; (next = await this.channel.get(queue));) {
      if (next.properties.headers?.['x-death']?.some(({ count }) => count > 5)) this.channel.ack(next);
      else others.push(next);
    }
    for (const message of others) this.channel.reject(message, true);
  }

  private receive(found: Found): void {
    const isMarker = found.id === markerId;
    if (isMarker || kindOf(this.site.host, found.queue).type === 'stream') this.channel.ack(found.message);
    else this.held.add(found);
    if (isMarker) this.onMarker();
    else this.arrived.push(found);
  }

  private async passMarkers(): Promise<void> {
    let left = this.consumerTags.size;
    const deadline = AbortSignal.timeout(30_000);
    await new Promise<void>((resolve, reject) => {
      this.onMarker = () => void (--left === 0 && resolve());
      deadline.onabort = () => reject(new Error(`${left} of the markers did not arrive.`));
      for (const queue of this.consumerTags.keys())
        this.channel.sendToQueue(queue, Buffer.alloc(0), { messageId: markerId });
    });
  }
}
