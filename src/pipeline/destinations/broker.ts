import pLimit from 'p-limit';
import { hasCode, Problem, toError } from '../../base/problem';
import type { AmqpConnection } from '../../broker/amqp/connection';
import type { Broker } from '../../broker/broker';
import { refused, skipped, type DeliveryResult } from '../../broker/publishing/delivery-result';
import { Publisher } from '../../broker/publishing/publisher';
import type { Message } from '../../message/message';
import { changeDescriptions, unexpectedChanges } from '../../message/outgoing';
import type { Outcome } from '../outcome';
import type { BrokerChecks } from '../routing/broker-checks';
import { Capacity } from '../routing/capacity';
import { warningsAbout } from '../routing/hazards';
import { originUnknown } from '../routing/origins';
import { OwnExchanges } from '../routing/own-exchanges';
import { RoomWaiter } from '../routing/room-waiter';
import { Router, type Sendable } from '../routing/router';
import type { Target } from '../target';
import type { Destination, SelectedMessage } from './destination';

interface Opened {
  publisher: Publisher;
  router: Router;
  capacity: Capacity;
  waiter: RoomWaiter;
  ownExchanges: OwnExchanges;
  outcome: Outcome;
  signal: AbortSignal | undefined;
}

export interface SendObserver {
  opened(outcome: Outcome): void;
  /** The message waits for a promise. */
  beforeSending(
    selected: SelectedMessage,
    routing: Sendable,
    checks: BrokerChecks,
  ): Promise<void> | undefined;
  /** The broker has confirmed it. */
  sent(routing: Sendable): void;
}

export interface PublishOptions {
  /** Gives what to publish in place of a message, or why it must stay. */
  edit?(message: Message): Message | string;
  observer?: SendObserver;
  /** Hears of each message as it will be in its new queue. */
  onAddressed?(selected: SelectedMessage, copy: Message): void;
  /** Whether to send a message although this would be lost. */
  acceptsLoss?(loss: string): boolean;
  /** Stops, rather than go on unchecked, if the management API fails. The plan counted on its checks. */
  mustCheck?: boolean;
  /** The start of the names that the plan gave for exchanges of our own. */
  exchangePrefix?: string;
  /** The queue that the messages are taken from, if it is on this virtual host. */
  sourceQueue?: string;
}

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

/** Publishes each message by the route that `Router` gives it, if its targets will keep it. */
export class ToBroker implements Destination {
  private opened: Opened | undefined;
  private publisher: Publisher | undefined;
  private routingFailure: Error | undefined;
  private readonly inTurn = pLimit(1);
  private readonly skipWaiting = (): void => this.publisher?.skipWaiting();

  constructor(
    private readonly broker: Broker,
    private readonly target: Target,
    private readonly options: PublishOptions = {},
  ) {}

  get failure(): Error | undefined {
    return this.routingFailure ?? this.publisher?.failure;
  }

  async open(outcome: Outcome, signal?: AbortSignal): Promise<void> {
    const { broker, target } = this;
    const { exchangePrefix, sourceQueue: queue } = this.options;
    const publisher = (this.publisher = await Publisher.open(broker, signal));
    const { connection } = publisher;
    const ownExchanges = new OwnExchanges(broker, connection);
    const [router] = await Promise.all([
      Router.open(broker, connection, target, { exchangePrefix, sourceQueue: queue }),
      assertTargetExists(connection, target),
      ownExchanges.deleteAbandoned(),
    ]);
    const source = queue === undefined ? undefined : { queue, ready: outcome.queueDetails?.ready ?? 0 };
    const capacity = new Capacity(broker, router.checks, source, signal);
    const waiter = new RoomWaiter(
      capacity,
      () => publisher.idle(),
      () => this.isStopped,
    );
    this.opened = { publisher, router, capacity, waiter, ownExchanges, outcome, signal };
    signal?.addEventListener('abort', this.skipWaiting);
    this.options.observer?.opened(outcome);
  }

  async deliver(batch: SelectedMessage[]): Promise<DeliveryResult[]> {
    const { opened } = this;
    const results: Promise<DeliveryResult>[] = [];
    const handedOverAt = Date.now();
    if (!opened || this.isStopped) return batch.map(() => skipped);
    const edits = batch.map(({ message }) => this.options.edit?.(message) ?? message);
    const edited = batch.map((each, index) => {
      const message = edits[index];
      return typeof message === 'object' && message !== each.message ? { ...each, message } : each;
    });
    // Batches are routed side by side, as that may wait for the broker, but none may overtake another.
    const routed = opened.router.routeAll(edited).catch(toError);
    await this.inTurn(async () => {
      const routings = await routed;
      if (routings instanceof Error) throw routings;
      const { unchecked } = opened.router;
      if (unchecked && this.options.mustCheck)
        throw new Problem(`The management API stopped answering, so nothing more was sent. ${unchecked}`, {
          remedy: 'retry',
        });
      if (unchecked) opened.outcome.notices.add(unchecked);
      for (const [index, selected] of batch.entries()) {
        const unfit = edits[index];
        const routing = typeof unfit === 'string' ? { reason: unfit } : (routings[index] ?? originUnknown);
        const observing =
          'decision' in routing &&
          this.options.observer?.beforeSending(selected, routing, opened.router.checks);
        if (observing) await observing;
        const preparing =
          'reason' in routing ? routing.reason : this.prepare(opened, selected, routing, handedOverAt);
        const refusal = preparing instanceof Promise ? await preparing : preparing;
        if (this.failure ?? opened.signal?.aborted) return;
        results.push(
          'decision' in routing && refusal === undefined
            ? this.send(opened, selected, routing)
            : Promise.resolve(refused(refusal ?? '')),
        );
      }
    }).catch((error: unknown) => (this.routingFailure ??= toError(error)));
    return [...(await Promise.all(results)), ...batch.slice(results.length).map(() => skipped)];
  }

  async close(): Promise<void> {
    const { signal, ownExchanges, outcome } = this.opened ?? {};
    signal?.removeEventListener('abort', this.skipWaiting);
    for (const name of (await ownExchanges?.deleteAll()) ?? [])
      outcome?.notices.add(
        `The exchange "${name}" is still on the broker. The next action that publishes there deletes it.`,
      );
    await this.publisher?.close();
  }

  private get isStopped(): boolean {
    return this.failure !== undefined || this.opened?.signal?.aborted === true;
  }

  /** Gives the reason why a message must stay, if there is one. Most need no waiting, and so get no promise. */
  private prepare(
    opened: Opened,
    { remove }: SelectedMessage,
    routing: Sendable,
    handedOverAt: number,
  ): Promise<string | undefined> | string | undefined {
    const { refusal, loss, route, course } = routing.decision;
    if (refusal) return refusal;
    if (loss && !this.options.acceptsLoss?.(loss)) return loss;
    const bounded = opened.capacity.bounded(course?.stops, remove);
    if (bounded.length === 0 && route.kind !== 'ownExchange' && !loss) return undefined;
    return (async () => {
      const shortages = await opened.waiter.waitForRoom(bounded, routing.copy, handedOverAt);
      const blocking = shortages.find(
        ({ isLoss, reason }) => !(isLoss && this.options.acceptsLoss?.(reason)),
      );
      if (blocking) return blocking.reason;
      opened.capacity.take(bounded, routing.copy);
      for (const accepted of [loss ?? [], shortages.map(({ reason }) => reason)].flat())
        opened.outcome.notices.add(`Sent despite this: ${accepted}`);
      if (route.kind === 'ownExchange') await opened.ownExchanges.ensure(route.exchange)(route.queue);
      return undefined;
    })();
  }

  private send(
    { publisher, outcome }: Opened,
    selected: SelectedMessage,
    routing: Sendable,
  ): Promise<DeliveryResult> {
    const { message, copy, changes, queue, decision } = routing;
    for (const change of changes)
      if (unexpectedChanges.has(change)) outcome.notices.add(changeDescriptions[change]);
    if (decision.warning) outcome.notices.add(decision.warning);
    for (const warning of warningsAbout(copy)) outcome.notices.add(warning);
    this.options.onAddressed?.(selected, copy);
    const { observer } = this.options;
    const result = publisher.publish({ message, queue, unchecked: !decision.course });
    if (observer) void result.then(({ kind }) => kind === 'safe' && observer.sent(routing));
    return result;
  }
}
