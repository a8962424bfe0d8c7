import { createHash, randomBytes } from 'node:crypto';
import { Logger } from '../../base/log';
import { memoize } from '../../base/memoize';
import { describeError, Problem } from '../../base/problem';
import type { AmqpConnection } from '../../broker/amqp/connection';
import type { Broker } from '../../broker/broker';
import { deathsOf } from '../../message/failure/broker';
import { ownExchangePrefix } from '../../message/failure/detour';
import { retriesByDeliveryRoute } from '../../message/failure/diagnose';
import { header } from '../../message/headers';
import type { Message } from '../../message/message';
import { addressed, prepareOutgoing, type Addressed, type Prepared } from '../../message/outgoing';
import { loadVirtualHost } from '../../topology/load';
import type { VirtualHost } from '../../topology/virtual-host';
import { adjustmentsFor, route, type Routed, type Target } from '../target';
import { BrokerChecks } from './broker-checks';
import { decide, type Decision } from './decision';
import { hasHeaderThatStreamsDrop } from './hazards';
import { Origins, originUnknown, type Unsent } from './origins';

const log = new Logger('routing');

const maxRemembered = 10_000;

/** A message to send, and the queue that it is in, if that is known. */
export interface Sending {
  message: Message;
  queue?: string;
  remove: boolean;
}

/** A message as it goes out, and what the broker will do with it. */
export interface Sendable extends Addressed {
  queue?: string;
  decision: Decision;
}

export type Routing = Sendable | Unsent;

interface Asked {
  routed: Routed;
  prepared: Prepared;
  decision: Promise<Decision>;
}

const isEmpty = (value: unknown): boolean => Array.isArray(value) && value.length === 0;
const isSame = (one: unknown, other: unknown): boolean => one === other || (isEmpty(one) && isEmpty(other));

/** The start of the names of one action's own exchanges. */
export const newExchangePrefix = (): string => `${ownExchangePrefix}${randomBytes(4).toString('hex')}.`;

interface RouterOptions {
  exchangePrefix?: string;
  /** The queue that the messages will be taken from, if it is on this virtual host. */
  sourceQueue?: string;
  /** A target that has yet to be created. */
  newQueue?: string;
}

/** Decides how each message reaches a target. The plan and the run use the same decisions. */
export class Router {
  /** Says what cannot be checked, once the management API has turned out to be missing. */
  unchecked: string | undefined;
  readonly checks: BrokerChecks;
  private model: VirtualHost | undefined;
  private readonly decisions = new Map<string, Promise<Decision>>();
  private last: { facts: unknown[]; key: string } | undefined;
  private readonly origins: Origins;
  private readonly from4: boolean;
  private readonly ownExchangeFor: (queue: string) => string;

  private constructor(
    private readonly broker: Broker,
    private readonly connection: AmqpConnection,
    private readonly target: Target,
    exchangePrefix: string,
    newQueue: string | undefined,
  ) {
    this.checks = new BrokerChecks(connection, newQueue);
    this.origins = new Origins(this.checks, target.kind === 'origin' ? target.fallbackQueue : undefined);
    this.from4 = connection.versionAtLeast(4, 0);
    this.ownExchangeFor = memoize(
      (queue) => exchangePrefix + createHash('sha256').update(queue).digest('hex').slice(0, 16),
    );
  }

  static async open(
    broker: Broker,
    connection: AmqpConnection,
    target: Target,
    { exchangePrefix = newExchangePrefix(), sourceQueue, newQueue }: RouterOptions,
  ): Promise<Router> {
    const router = new Router(broker, connection, target, exchangePrefix, newQueue);
    // Later on, our own reader would count as a consumer that takes what is sent there.
    if (sourceQueue !== undefined) await router.checks.firstCount(sourceQueue);
    const { management, vhost } = broker;
    try {
      if (!management) throw new Problem('The connection has no management URL.');
      [router.model] = await Promise.all([
        loadVirtualHost(management, vhost, {
          newQueue,
          streamsDropDeadLetters: !connection.versionAtLeast(3, 12),
        }),
        management.assertCluster(connection.server.cluster_name),
      ]);
    } catch (error) {
      router.goOnWithoutModel(error);
    }
    return router;
  }

  get host(): VirtualHost | undefined {
    return this.model;
  }

  /** Rejects only when the connection fails. */
  async routeAll(batch: Sending[]): Promise<Routing[]> {
    const { model } = this;
    const headersKnown = model?.routingHeaders.size;
    let asked: (Asked | Unsent)[];
    let made: Map<Promise<Decision>, Decision>;
    try {
      const addresses = batch.map(({ message, queue }) => route(message, this.target, queue));
      const routed = this.target.kind === 'origin' ? await this.origins.check(addresses, model) : addresses;
      asked = batch.map(({ remove }, index) => this.ask(routed[index] ?? originUnknown, remove));
      const pending = [
        ...new Set(asked.filter((each) => 'decision' in each).map(({ decision }) => decision)),
      ];
      made = new Map(await Promise.all(pending.map(async (each) => [each, await each] as const)));
    } catch (error) {
      if (!model || this.connection.failure) throw error;
      if (this.model) this.goOnWithoutModel(error);
      return this.routeAll(batch);
    }
    // A headers exchange that has only now been met may tell apart messages which shared a decision.
    if (model?.routingHeaders.size !== headersKnown) return this.routeAll(batch);
    return asked.map((each) => {
      if ('reason' in each) return each;
      const decision = made.get(each.decision);
      if (!decision) return originUnknown;
      const { queue, keyIsAddress, unwrapped } = each.routed;
      const options = {
        hideDeaths: decision.hidesDeaths,
        isReplay: this.target.kind === 'origin',
        keyIsAddress,
      };
      const bodyChanges = unwrapped
        ? [unwrapped, ...(each.prepared.bodyChanges ?? [])]
        : each.prepared.bodyChanges;
      const { message, copy, changes } = addressed(each.prepared, decision.route, options);
      return { message, copy, changes, bodyChanges, queue, decision };
    });
  }

  private ask(routed: Routed | Unsent, remove: boolean): Asked | Unsent {
    if ('reason' in routed) return routed;
    const prepared = prepareOutgoing(routed.message, this.broker.publishingUser, adjustmentsFor(this.target));
    const obstacle = routed.obstacle ?? prepared.obstacle;
    if (obstacle) return { reason: obstacle, needsTarget: false };
    const { message } = prepared;
    const { queue, keyIsAddress = false, lostKeys = [] } = routed;
    const traits = {
      queue,
      keyIsAddress,
      lostKeys,
      removing: remove,
      isReplay: this.target.kind === 'origin',
      retriesByDeliveryRoute: retriesByDeliveryRoute(message),
      hasHeaderThatStreamsDrop: hasHeaderThatStreamsDrop(message, this.from4),
      deaths: this.from4 ? [] : deathsOf(message),
    };
    const { exchange, routingKey, properties } = message;
    const facts = [
      exchange,
      routingKey,
      properties.expiration,
      this.routingValues(message),
      ...Object.values(traits),
    ];
    // Most messages are like the one before, which is quicker to see than their key is to make.
    const { last } = this;
    const key =
      last && facts.every((fact, index) => isSame(fact, last.facts[index]))
        ? last.key
        : JSON.stringify(facts);
    if (key !== last?.key) this.last = { facts, key };
    let decision = this.decisions.get(key);
    if (!decision) {
      if (this.decisions.size >= maxRemembered) this.decisions.clear();
      const ownExchange = this.ownExchangeFor(queue ?? '');
      decision = decide({ ...traits, message, ownExchange, host: this.model, checks: this.checks });
      this.decisions.set(key, decision);
    }
    return { routed, prepared, decision };
  }

  private routingValues(message: Message): string {
    if (!this.model?.routingHeaders.size) return '';
    const values = Array.from(this.model.routingHeaders, (name) => header(message, name));
    return JSON.stringify(values, (_, value: unknown) => (typeof value === 'bigint' ? String(value) : value));
  }

  private goOnWithoutModel(error: unknown): void {
    log.fallback('Messages are routed without the management API.')(error);
    this.model = undefined;
    this.decisions.clear();
    const why = this.broker.management ? ` ${describeError(error)}` : '';
    this.unchecked ??= `Without the management API, the targets' length limits, TTLs, types and dead-letter routes are not checked.${why}`;
  }
}
