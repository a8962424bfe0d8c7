import pLimit from 'p-limit';
import type { AmqpConnection } from '../../broker/amqp/connection';
import type { Broker } from '../../broker/broker';
import { Publisher } from '../../broker/publishing/publisher';
import { QueueRoute } from '../../broker/publishing/queue-route';
import { refused, skipped, type DeliveryResult } from '../../broker/publishing/delivery-result';
import { queueType } from '../../broker/reading/queue-details';
import type { Message } from '../../message/message';
import { changeDescriptions, prepareOutgoing } from '../../message/outgoing';
import { hasCode } from '../../base/problem';
import type { Outcome } from '../outcome';
import { adjustmentsFor, originUnknown, route, type Routed, type Target } from '../target';
import type { Destination, SelectedMessage } from './destination';

const keyReplaced =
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
  onAddressed?(selected: SelectedMessage, copy: Message): void;
}

/** A stream would silently drop these. */
const hasNestedHeader = ({ properties }: Message): boolean =>
  properties.headers?.some(
    ([name, { type }]) => (type === 'array' || type === 'table') && !name.startsWith('x-'),
  ) ?? false;

export async function assertTargetExists(connection: AmqpConnection, target: Target): Promise<void> {
  await connection
    .ask(async (channel) => {
      if (target.kind === 'queue') await channel.countQueue(target.queue);
      if (target.kind === 'exchange' && target.exchange) await channel.checkExchange(target.exchange);
    })
    .catch((error: unknown) => {
      // A user may publish to what they may not look at, and to another connection's exclusive queue.
      if (!hasCode(error, 403, 405)) throw error;
    });
}

export class ToBroker implements Destination {
  private opened: Opened | undefined;
  private readonly inTurn = pLimit(1);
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
    this.opened = { publisher, queueRoute: new QueueRoute(broker, publisher.connection), outcome, signal };
    signal?.addEventListener('abort', this.skipWaiting);
    await assertTargetExists(publisher.connection, target);
    if (target.kind === 'queue') {
      const info = await broker.management?.queue(broker.vhost, target.queue).catch(() => undefined);
      this.toStream = info !== undefined && queueType(info.type) === 'stream';
    }
  }

  async deliver(batch: SelectedMessage[]): Promise<DeliveryResult[]> {
    // Addressing may wait for the broker, and must not let a later batch overtake this one.
    const sent = this.inTurn(async () => {
      const results: Promise<DeliveryResult>[] = [];
      for (const selected of batch) {
        const outgoing = this.prepare(selected);
        const waiting =
          'kind' in outgoing || outgoing.queue === undefined
            ? undefined
            : this.opened?.queueRoute.learn(outgoing.message.routingKey);
        if (waiting) await waiting;
        results.push('kind' in outgoing ? Promise.resolve(outgoing) : this.send(selected, outgoing));
      }
      return results;
    });
    return Promise.all(await sent);
  }

  async close(): Promise<void> {
    this.opened?.signal?.removeEventListener('abort', this.skipWaiting);
    await this.opened?.publisher.close();
  }

  /** The message as it is to go out, or why it cannot. */
  private prepare(selected: SelectedMessage): Routed | DeliveryResult {
    const routed = route(
      this.hooks.edit?.(selected.message) ?? selected.message,
      this.target,
      selected.queue,
    );
    if (!routed) return refused(originUnknown);
    const { message, changes } = prepareOutgoing(
      routed.message,
      this.broker.publishingUser,
      adjustmentsFor(this.target),
    );
    if (this.toStream && hasNestedHeader(message)) {
      return refused('A stream would drop its array and table headers. Choose a queue instead.');
    }
    for (const change of changes) {
      if (change === 'userId' || change === 'copies')
        this.opened?.outcome.notices.add(changeDescriptions[change]);
    }
    return { message, queue: routed.queue };
  }

  private send(selected: SelectedMessage, { message: prepared, queue }: Routed): Promise<DeliveryResult> {
    if (!this.opened || this.opened.signal?.aborted) return Promise.resolve(skipped);
    const { publisher, queueRoute, outcome } = this.opened;
    const message = queue === undefined ? prepared : queueRoute.address(prepared, queue);
    // A key that names the source queue was only ever its address.
    if (prepared.routingKey !== message.routingKey && prepared.routingKey !== selected.queue)
      outcome.notices.add(keyReplaced);
    this.hooks.onAddressed?.(selected, { ...message, properties: prepared.properties });
    return publisher.publish({ message, queue });
  }
}
