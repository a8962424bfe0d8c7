import type { BindingInfo, PolicyInfo, QueueInfo } from '../broker/management/replies';
import type { QueueType } from '../broker/reading/queue-type';

/** A queue's settings as the broker applies them, from its arguments and policies together. */
export interface QueueModel {
  name: string;
  type: QueueType;
  maxLength?: number;
  maxBytes?: number;
  /** Whether it drops its oldest message when it is full. Otherwise it refuses the newest. */
  dropsHead: boolean;
  ttlMs?: number;
  hasDeliveryLimit: boolean;
  deadLetter?: { exchange: string; routingKey?: string };
}

export interface ExchangeModel {
  name: string;
  type: string;
  internal: boolean;
  autoDelete?: boolean;
  alternate?: string;
  bindings: BindingInfo[];
}

/** What decides where a message goes. Each part is asked for when a message reaches it; undefined means there is none. */
export interface VirtualHost {
  exchange(name: string): Promise<ExchangeModel | undefined>;
  queue(name: string): Promise<QueueModel | undefined>;
  /** The headers by which the exchanges asked for so far route. */
  readonly routingHeaders: ReadonlySet<string>;
  /** Before RabbitMQ 3.12, a stream drops what is dead-lettered to it. */
  readonly streamsDropDeadLetters: boolean;
}

export interface AppliedPolicy {
  name?: string;
  definition: PolicyInfo['definition'];
}

/** What a `QueueModel` is made from. */
export interface DeclaredQueue {
  info: QueueInfo;
  policy?: AppliedPolicy;
  /** For a user who may not list operator policies, this is both policies merged. */
  operatorPolicy?: AppliedPolicy;
}

/** A virtual host that can also be shown to a person. */
export interface DescribedHost extends VirtualHost {
  declared(queue: string): Promise<DeclaredQueue | undefined>;
  /** Every exchange, in one request. */
  exchanges(): Promise<Map<string, Omit<ExchangeModel, 'bindings'>>>;
}
