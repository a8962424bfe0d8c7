import type { Broker } from '../../broker/broker';
import { Publisher } from '../../broker/publishing/publisher';
import { QueueRoute } from '../../broker/publishing/queue-route';
import { refused, skipped, type Verdict } from '../../broker/publishing/verdict';
import { queueType } from '../../broker/reading/facts';
import type { Message } from '../../message/message';
import { changeDescriptions, prepareOutgoing } from '../../message/outgoing';
import { describeError, hasCode } from '../../message/problem';
import type { Outcome } from '../outcome';
import { adjustmentsFor, originUnknown, route, type Target } from '../target';
import type { Destination, Parcel } from './destination';

export const keyReplaced =
  "Some messages have the queue's name as their routing key, as their own key is, or may be, the name of another queue.";

interface Opened {
  publisher: Publisher;
  queueRoute: QueueRoute;
  outcome: Outcome;
  signal: AbortSignal | undefined;
}

export interface PublishHooks {
  /** Gives what to publish in place of a message. */
  edit?(message: Message): Message;
  /** Hears of each message as it will be in its new queue. */
  onAddressed?(parcel: Parcel, copy: Message): void;
}

/** A stream would silently drop these. */
const hasNestedHeader = ({ properties }: Message): boolean =>
  properties.headers?.some(
    ([name, { type }]) => (type === 'array' || type === 'table') && !name.startsWith('x-'),
  ) ?? false;

export class ToBroker implements Destination {
  private opened: Opened | undefined;
  private last: Promise<unknown> = Promise.resolve();
  private toStream = false;
  private readonly skipWaiting = (): void => this.opened?.publisher.skipWaiting();

  constructor(
    private readonly broker: Broker,
    private readonly target: Target,
    private readonly hooks: PublishHooks = {},
  ) {}

  get failure(): Error | undefined {
    return this.opened?.publisher.failure;
  }

  async open(outcome: Outcome, signal?: AbortSignal): Promise<void> {
    const { broker, target } = this;
    const publisher = await Publisher.open(broker, signal);
    this.opened = { publisher, queueRoute: new QueueRoute(broker, publisher.link), outcome, signal };
    signal?.addEventListener('abort', this.skipWaiting);
    await publisher.link
      .ask(async (channel) => {
        if (target.kind === 'queue') await channel.countQueue(target.queue);
        if (target.kind === 'exchange' && target.exchange) await channel.checkExchange(target.exchange);
      })
      .catch((error: unknown) => {
        // A user may publish to what they may not look at, and to another connection's exclusive queue.
        if (!hasCode(error, 403, 405)) throw error;
      });
    if (target.kind === 'queue') {
      const info = await broker.management?.queue(broker.vhost, target.queue).catch(() => undefined);
      this.toStream = info !== undefined && queueType(info.type) === 'stream';
    }
  }

  async deliver(parcels: Parcel[]): Promise<Verdict[]> {
    // Addressing may wait for the broker, and must not let a later batch overtake this one.
    const sent = this.last.then(async () => {
      const verdicts: Promise<Verdict>[] = [];
      for (const parcel of parcels) verdicts.push((await this.send(parcel)).verdict);
      return verdicts;
    });
    this.last = sent;
    return Promise.all(await sent);
  }

  async close(): Promise<void> {
    this.opened?.signal?.removeEventListener('abort', this.skipWaiting);
    await this.opened?.publisher.close();
  }

  private async send(parcel: Parcel): Promise<{ verdict: Promise<Verdict> }> {
    const decided = (verdict: Verdict): { verdict: Promise<Verdict> } => ({
      verdict: Promise.resolve(verdict),
    });
    if (!this.opened || this.failure || this.opened.signal?.aborted) return decided(skipped);
    const { publisher, queueRoute, outcome } = this.opened;
    try {
      const routed = route(this.hooks.edit?.(parcel.message) ?? parcel.message, this.target, parcel.queue);
      if (!routed) return decided(refused(originUnknown));
      const { queue } = routed;
      const prepared = prepareOutgoing(
        routed.message,
        this.broker.publishingUser,
        adjustmentsFor(this.target),
      );
      if (this.toStream && hasNestedHeader(prepared.message)) {
        return decided(refused('A stream would drop its array and table headers. Choose a queue instead.'));
      }
      for (const change of prepared.changes) {
        outcome.changes.add(change);
        if (change === 'userId' || change === 'copies') outcome.notices.add(changeDescriptions[change]);
      }
      const message =
        queue === undefined ? prepared.message : await queueRoute.address(prepared.message, queue);
      // A key that names the source queue was only ever its address.
      if (![message.routingKey, parcel.queue].includes(routed.message.routingKey))
        outcome.notices.add(keyReplaced);
      this.hooks.onAddressed?.(parcel, { ...message, properties: prepared.message.properties });
      return { verdict: publisher.publish({ message, queue }) };
    } catch (error) {
      return decided(refused(describeError(error)));
    }
  }
}
