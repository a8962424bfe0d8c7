import { Logger } from '../../base/log';
import { hasCode, Problem, toError } from '../../base/problem';
import type { Channel, Received } from '../amqp/channel';
import type { AmqpConnection } from '../amqp/connection';
import type { QueueAddress } from '../broker';
import { AckSender } from './ack-sender';
import { ConsumeFetcher } from './consume-fetcher';
import type { QueueDetails } from './queue-details';
import type { Fetcher } from './fetcher';
import { GetFetcher } from './get-fetcher';
import { DeliveryBuffer } from './delivery-buffer';
import type { OnLost, Reader } from './reader';

const log = new Logger('reading');

export interface ReadOptions {
  /** Whether messages will be acked. Fewer are then taken at a time, which bounds the duplicates after a fault. */
  removing: boolean;
  /** The most to take at a time, when they are handled slowly. */
  window?: number;
  signal?: AbortSignal;
  onLost?: OnLost;
}

const removalWindow = 1000;
const maxHeldForOrder = 100_000;
const idleMs = 100;
const flushAcksEveryMs = 250;

/** How deep this process last read each quorum queue. It only saves finding that out step by step. */
const readDepths = new Map<string, number>();

const takenByOthers = (queue: string): Problem =>
  new Problem(
    `The queue "${queue}" gives its messages only to another consumer, which is its single active consumer or has priority. Stop that consumer to read the queue.`,
  );

/** Reads a classic or a quorum queue, each in the one way that neither deletes nor shuffles it. */
export class QueueReader implements Reader {
  total: number;
  private readonly deliveries: DeliveryBuffer;
  private readonly acks: AckSender;
  private readonly fetcher: Fetcher;
  private readonly quorum: boolean;
  private countInDoubt: boolean;
  private ranDry = false;
  private kept = 0;
  private acked = 0;
  private undecided = 0;
  private lastWasReturned = false;
  private orderSteps = 0;
  private orderDepth = 0;
  private flushTimer: NodeJS.Timeout | undefined;
  private flushing: Promise<void> | undefined;
  private releasing = false;

  private constructor(
    private readonly address: QueueAddress,
    private readonly channel: Channel,
    private readonly queueDetails: QueueDetails,
    private readonly options: ReadOptions,
  ) {
    this.deliveries = new DeliveryBuffer(channel, {
      onFailure: (why) => {
        if (hasCode(why, 406)) this.acks.onTakenBack();
        options.onLost?.(why);
      },
    });
    this.acks = new AckSender(channel);
    this.quorum = queueDetails.type === 'quorum';
    // A quorum queue whose leader is slow to answer reports 0, so 0 is tested by asking for one message.
    this.countInDoubt =
      this.quorum &&
      queueDetails.ready === 0 &&
      !(queueDetails.singleActiveConsumer && queueDetails.consumers > 0);
    this.total = queueDetails.ready;
    const { removing, window } = options;
    const least = window ?? (removing ? removalWindow : Infinity);
    // A consumer that leaves deletes an auto-delete queue. Other consumers may be exclusive or single-active.
    const safeToConsume =
      queueDetails.described &&
      !queueDetails.autoDelete &&
      !queueDetails.singleActiveConsumer &&
      queueDetails.consumers === 0;
    const method = this.quorum || safeToConsume ? 'basic.consume' : 'basic.get';
    log.info(
      `Reading the ${queueDetails.type} queue "${address.queue}" by ${method}; it has ${this.total} ready.`,
    );
    this.fetcher =
      method === 'basic.consume'
        ? new ConsumeFetcher(channel, address.queue, this.deliveries, this.acks, {
            least,
            most: window ? removalWindow : Infinity,
          })
        : new GetFetcher(channel, address.queue, this.deliveries, this.acks, Math.min(least, removalWindow));
  }

  static async open(
    address: QueueAddress,
    connection: AmqpConnection,
    queueDetails: QueueDetails,
    options: ReadOptions,
  ): Promise<QueueReader> {
    if (options.removing) address.broker.assertWritable();
    const channel = await connection.channel();
    // A dialog may have waited since the details were read.
    const now = { ...queueDetails, ...(await channel.countQueue(address.queue)) };
    if (now.type === 'quorum' && now.singleActiveConsumer && now.consumers > 0 && now.ready > 0) {
      throw takenByOthers(address.queue);
    }
    return new QueueReader(address, channel, now, options);
  }

  get provenAcks(): number {
    return this.acks.proven;
  }

  async next(depth: number): Promise<Received[]> {
    if (this.countInDoubt) {
      this.countInDoubt = false;
      await this.waitForMessages(1);
      const first = this.take();
      if (first.length > 0) this.total = 1 + (await this.channel.countQueue(this.address.queue)).ready;
      return first;
    }
    await this.waitForMessages(Math.min(depth, this.total));
    return this.take();
  }

  private take(): Received[] {
    const batch = this.deliveries.take();
    this.undecided += batch.length;
    this.lastWasReturned = batch.at(-1)?.redelivered ?? this.lastWasReturned;
    return batch;
  }

  freeze(): void {
    this.countInDoubt = false;
    this.fetcher.freeze();
  }

  /**
   * A quorum queue puts returned messages behind those returned earlier. Its order therefore survives only
   * a read that goes past all of those, which is known when a message comes that was never delivered before.
   */
  async rest(): Promise<Received[]> {
    // With messages that were never decided, no more credit could be given, and this would wait for ever.
    if (!this.quorum || this.undecided > 0) return [];
    const underWay = await this.next(Math.max(this.orderDepth, this.fetcher.received + this.fetcher.credit));
    const { received } = this.fetcher;
    if (underWay.length > 0 || !this.lastWasReturned || this.kept === 0 || this.kept >= maxHeldForOrder)
      return underWay;
    const known = readDepths.get(this.key) ?? 0;
    this.orderDepth = this.orderSteps++ === 0 ? Math.max(known, received) + 1 : received * 2;
    return this.next(this.orderDepth);
  }

  ack(messages: Received[]): void {
    if (messages.length === 0) return;
    this.address.broker.assertWritable();
    this.acked += messages.length;
    this.undecided -= messages.length;
    this.fetcher.ack(messages.map(({ tag }) => tag));
    this.flushAcksSoon();
    this.deliveries.notify();
  }

  keep(messages: Received[]): void {
    this.kept += messages.length;
    this.undecided -= messages.length;
    this.fetcher.keep(messages.map(({ tag }) => tag));
    this.deliveries.notify();
  }

  salvage(): Received[] {
    return this.deliveries.close();
  }

  async release(count: boolean): Promise<{ arrivals: number }> {
    this.releasing = true;
    clearTimeout(this.flushTimer);
    this.deliveries.close();
    await this.flushing;
    const [heldAcks, counts] = await Promise.all([
      this.fetcher.stop(),
      count && this.channel.countQueue(this.address.queue),
    ]);
    // From 4.3, closing the channel spends a delivery of each message and a nack does not.
    const nack =
      this.quorum &&
      this.channel.connection.versionAtLeast(4, 3) &&
      this.fetcher.received > this.acks.sent + heldAcks.length;
    await this.acks.finish(heldAcks, { atomic: this.quorum, requeue: nack });
    await this.channel.close();
    this.acks.prove(this.acks.sent);
    if (this.quorum) readDepths.set(this.key, this.kept);
    return { arrivals: counts ? Math.max(0, counts.ready + this.fetcher.received - this.total) : 0 };
  }

  /** A quick read ends before this does anything. In a slow one, a crash would otherwise undo many acks. */
  private flushAcksSoon(): void {
    if (this.flushTimer ?? this.releasing) return;
    this.flushTimer = setTimeout(() => {
      this.flushing = this.fetcher.flushAcks().then(
        () => {
          this.flushTimer = undefined;
          if (this.acks.proven < this.acked && !this.deliveries.failure) this.flushAcksSoon();
        },
        (error: unknown) => this.deliveries.fail(toError(error)),
      );
    }, flushAcksEveryMs);
  }

  private get key(): string {
    return `${this.address.broker.address}/${this.address.queue}`;
  }

  /** Returns when the buffer has messages, or no more will come. */
  private async waitForMessages(horizon: number): Promise<void> {
    const { fetcher, deliveries, channel } = this;
    let emptyCounts = 0;
    let quietSince = Date.now();
    for (;;) {
      if (deliveries.failure) throw deliveries.failure;
      if (this.ranDry || fetcher.dry) return;
      await fetcher.request(horizon);
      if (!deliveries.isEmpty || fetcher.received >= horizon) return;
      if ((await deliveries.activity(idleMs)) || fetcher.credit === 0) {
        [emptyCounts, quietSince] = [0, Date.now()];
        continue;
      }
      if (fetcher instanceof GetFetcher) {
        const stopWatching = channel.connection.watch();
        await deliveries.activity(channel.connection.replyTimeoutMs * 2).finally(stopWatching);
        continue;
      }
      // Other consumers or a TTL may have emptied the queue. The first count can overtake deliveries, and one
      // that misses our own consumer comes from a leader that did not answer.
      const counts = await deliveries.replyWhileEmpty(channel.countQueue(this.address.queue));
      if (!counts) continue;
      const { ready, consumers } = counts;
      emptyCounts = ready === 0 && consumers > 0 ? emptyCounts + 1 : 0;
      const quiet = Date.now() - quietSince;
      const passedOver = this.queueDetails.consumers > 0 && fetcher.received === 0 && ready > 0;
      if (emptyCounts >= 2 || (this.options.signal?.aborted && quiet > 1000)) this.ranDry = true;
      else if (passedOver && quiet > channel.connection.replyTimeoutMs / 10)
        throw takenByOthers(this.address.queue);
      else if (quiet > channel.connection.replyTimeoutMs) {
        throw new Problem(
          `The queue "${this.address.queue}" is not delivering its messages. Check the broker's health.`,
          { remedy: 'retry' },
        );
      }
    }
  }
}
