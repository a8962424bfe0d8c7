import { describeError, hasCode, toError } from '../../base/problem';
import { formatSize } from '../../base/wording';
import type { Channel } from '../amqp/channel';
import type { AmqpConnection } from '../amqp/connection';
import type { Broker } from '../broker';
import { isTopicRefusal } from './permissions';
import { markReturned, type Publication, type Unconfirmed } from './returns';
import { refused, safe, skipped, unknown, type DeliveryResult } from './delivery-result';

interface Pending extends Unconfirmed {
  settle(result: DeliveryResult): void;
}

const targetOf = ({ message, queue }: Publication): string =>
  queue === undefined ? `x${message.exchange}` : `q${queue}`;

/** One queue can be reached through several exchanges. */
const routeOf = (publication: Publication): string =>
  `${publication.message.exchange}\0${targetOf(publication)}`;

const keyOf = ({ message }: Publication): string => `${message.exchange}\0${message.routingKey}`;

/** Trying a key alone costs a round trip, so beyond this many it is done only once a key has been refused. */
const maxKeysTriedAlone = 500;

const nacked = unknown(
  'A target queue refused it, being full or unavailable. Other queues may have taken a copy.',
);
const afterNack = refused(
  'Nothing more was sent after the target had refused a message. Make room, then try again.',
);

/**
 * Publishes with confirms, many at a time, on a connection of its own: an alarm blocks a publishing
 * connection's acks too.
 *
 * A missing exchange or an oversized body closes the channel, and takes the confirms of earlier messages with
 * it. So the first message to each target, and each that is the largest so far, goes alone. So does the first with
 * each routing key, where a topic permission may refuse it.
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
  private readonly provenKeys = new Set<string>();
  private readonly refusedKeys = new Map<string, DeliveryResult>();
  private readonly nackedTargets = new Set<string>();
  private confirmed = 0;
  private readonly onIdle: (() => void)[] = [];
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
  publish({ message, queue, unchecked }: Publication): Promise<DeliveryResult> {
    return new Promise((settle) => {
      this.waiting.push({ message, queue, unchecked, settle });
      this.sendWaiting();
    });
  }

  /** Resolves when every message given so far has its result. */
  idle(): Promise<void> {
    return new Promise((resolve) => {
      this.onIdle.push(resolve);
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
      const refusal = this.refusalOf(next);
      const untried = this.isUntried(next);
      // Where a queue may be nearly full, few go at first: each that is under way at a nack may become a duplicate.
      const window = untried ? 1 : next.unchecked ? this.confirmed : Infinity;
      if (!refusal && this.unconfirmed.size >= Math.max(1, window)) break;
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
      if (this.waiting.length === 0) for (const resolve of this.onIdle.splice(0)) resolve();
    }
  }

  private refusalOf(pending: Pending): DeliveryResult | undefined {
    if (pending.message.body.length > this.sizeLimit) return this.tooLarge();
    if (this.nackedTargets.size > 0 && this.nackedTargets.has(targetOf(pending))) return afterNack;
    if (this.refusedRoutes.size + this.refusedKeys.size === 0) return undefined;
    return this.refusedRoutes.get(routeOf(pending)) ?? this.refusedKeys.get(keyOf(pending));
  }

  private isUntried(pending: Pending): boolean {
    if (pending.message.body.length > this.provenSize || !this.provenRoutes.has(routeOf(pending)))
      return true;
    const mayBeTopic =
      pending.unchecked === true && pending.queue === undefined && pending.message.exchange !== '';
    const triesKeys = this.provenKeys.size < maxKeysTriedAlone || this.refusedKeys.size > 0;
    return mayBeTopic && triesKeys && !this.provenKeys.has(keyOf(pending));
  }

  private onConfirm(tag: number, withAllBefore: boolean, accepted: boolean): void {
    for (const each of withAllBefore ? this.unconfirmed.keys() : [tag]) {
      if (each > tag) break;
      const pending = this.unconfirmed.get(each);
      this.unconfirmed.delete(each);
      if (!pending) continue;
      if (accepted) this.confirmed++;
      else this.nackedTargets.add(targetOf(pending));
      pending.settle(pending.returned ?? (accepted ? safe : nacked));
    }
    const { trial } = this;
    if (trial) {
      this.provenSize = Math.max(this.provenSize, trial.message.body.length);
      this.provenRoutes.add(routeOf(trial));
      this.provenKeys.add(keyOf(trial));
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
      else if (isTopicRefusal(why)) this.refusedKeys.set(keyOf(trial), refused(why.message));
      // A failed precondition depends on the message.
      else if (why.details.code !== 406) this.refusedRoutes.set(routeOf(trial), refused(why.message));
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
