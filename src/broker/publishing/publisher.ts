import { describeError, hasCode, toError } from '../../base/problem';
import { formatSize } from '../../base/wording';
import type { Channel } from '../amqp/channel';
import type { AmqpConnection } from '../amqp/connection';
import type { Broker } from '../broker';
import { markReturned, type Publication, type Unconfirmed } from './returns';
import { refused, safe, skipped, unknown, type DeliveryResult } from './delivery-result';

interface Pending extends Unconfirmed {
  settle(result: DeliveryResult): void;
}

const routeOf = ({ message, queue }: Publication): string =>
  queue === undefined ? `x${message.exchange}` : `q${queue}`;

/**
 * Publishes with confirms, many at a time, on a connection of its own: an alarm blocks a publishing
 * connection's acks too.
 *
 * A missing exchange or an oversized body closes the channel, and takes the confirms of earlier messages with
 * it. So the first message to each target, and each that is the largest so far, goes alone.
 */
export class Publisher {
  /** Why nothing more can be published. */
  failure: Error | undefined;
  private channel: Channel | undefined;
  private nextTag = 1;
  private readonly waiting: Pending[] = [];
  private readonly unconfirmed = new Map<number, Pending>();
  private trial: Pending | undefined;
  private readonly provenRoutes = new Set<string>();
  private readonly refusedRoutes = new Map<string, DeliveryResult>();
  private provenSize = 4096;
  private sizeLimit = Infinity;
  private stopWatching: (() => void) | undefined;

  private constructor(readonly connection: AmqpConnection) {}

  static async open(broker: Broker, signal?: AbortSignal): Promise<Publisher> {
    broker.assertWritable();
    const publisher = new Publisher(await broker.connect('publishing', signal));
    await publisher.openChannel();
    return publisher;
  }

  /** Never rejects. Messages go out in the order of the calls. */
  publish({ message, queue }: Publication): Promise<DeliveryResult> {
    return new Promise((settle) => {
      this.waiting.push({ message, queue, settle });
      this.sendWaiting();
    });
  }

  /** Gives up what has not been sent yet. */
  skipWaiting(): void {
    for (const pending of this.waiting.splice(0)) pending.settle(skipped);
  }

  close(): Promise<void> {
    this.failure ??= new Error('The publisher is closed.');
    return this.connection.close();
  }

  private async openChannel(): Promise<void> {
    try {
      const channel = await this.connection.channel({ confirms: true });
      channel.onPublishResult({
        confirmed: (tag, withAllBefore, accepted) => this.onConfirm(tag, withAllBefore, accepted),
        returned: (message) => markReturned(message, this.unconfirmed.values()),
      });
      channel.onClose((why) => this.onClose(why));
      this.nextTag = 1;
      this.channel = channel;
    } catch (error) {
      this.failure ??= toError(error);
    }
    this.sendWaiting();
  }

  private sendWaiting(): void {
    if (this.failure) this.skipWaiting();
    for (let next = this.waiting[0]; next && this.channel && !this.trial; next = this.waiting[0]) {
      const size = next.message.body.length;
      const refusal = size > this.sizeLimit ? this.tooLarge() : this.refusedRoutes.get(routeOf(next));
      const untried = size > this.provenSize || !this.provenRoutes.has(routeOf(next));
      if (!refusal && untried && this.unconfirmed.size > 0) break;
      this.waiting.shift();
      try {
        if (refusal) {
          next.settle(refusal);
          continue;
        }
        this.channel.publish(next.message);
        this.unconfirmed.set(this.nextTag++, next);
        if (untried) this.trial = next;
      } catch (error) {
        next.settle(refused(describeError(error)));
      }
    }
    if (this.unconfirmed.size > 0) {
      this.stopWatching ??= this.connection.watch();
    } else {
      this.stopWatching?.();
      this.stopWatching = undefined;
    }
  }

  private onConfirm(tag: number, withAllBefore: boolean, accepted: boolean): void {
    for (const each of withAllBefore ? this.unconfirmed.keys() : [tag]) {
      if (each > tag) break;
      const pending = this.unconfirmed.get(each);
      this.unconfirmed.delete(each);
      const nacked =
        'The broker did not take it: a target queue is full or unavailable. Make room, then try again.';
      pending?.settle(pending.returned ?? (accepted ? safe : refused(nacked)));
    }
    const { trial } = this;
    if (trial) {
      this.provenSize = Math.max(this.provenSize, trial.message.body.length);
      this.provenRoutes.add(routeOf(trial));
      if (trial.queue !== undefined && trial.returned) this.refusedRoutes.set(routeOf(trial), trial.returned);
      this.trial = undefined;
    }
    this.sendWaiting();
  }

  private onClose(why: Error): void {
    const { trial } = this;
    this.channel = this.trial = undefined;
    if (trial && hasCode(why, 403, 404, 406)) {
      const limit = /larger than (?:configured )?max size (\d+)/.exec(why.message)?.[1];
      if (limit) this.sizeLimit = Number(limit);
      // A topic permission depends on the routing key, and a failed precondition on the message.
      else if (why.details.code !== 406 && !why.message.includes('topic'))
        this.refusedRoutes.set(routeOf(trial), refused(why.message));
      trial.settle(limit ? this.tooLarge() : refused(why.message));
      void this.openChannel();
    } else {
      this.failure ??= why;
      for (const pending of this.unconfirmed.values())
        pending.settle(pending.returned ?? unknown('No confirm arrived.'));
    }
    this.unconfirmed.clear();
    this.sendWaiting();
  }

  private tooLarge(): DeliveryResult {
    return refused(
      `The body is over the broker's limit of ${formatSize(this.sizeLimit)}. Raise its max_message_size.`,
    );
  }
}
