import { stringField, type Message, type Table } from '../../message/message';
import { hasCode } from '../../base/problem';
import { hasEscapedBytes } from '../../message/wire/text';
import type { AmqpConnection } from '../amqp/connection';
import type { Broker } from '../broker';

/** Each look-up is three round trips and a line in the broker's log. */
const maxLookUps = 50;

/**
 * Addresses a message to one queue with its routing key intact: through the default exchange, with the queue
 * in a BCC header, which the broker strips. Published by the queue's name instead, a message that fails
 * again would miss a dead-letter binding on its key, and vanish.
 *
 * The default exchange also routes by the key itself, so this works only while no queue has that name.
 */
export class QueueRoute {
  /** For each key, whether it is certain that no queue has that name. */
  private readonly lookedUp = new Map<string, boolean>();
  private listed: { names: Set<string> | undefined } | undefined;

  constructor(
    private readonly broker: Broker,
    private readonly connection: AmqpConnection,
  ) {}

  /** Finds out whether a routing key can be kept. Returns nothing to wait for if that is known already. */
  learn(key: string): Promise<unknown> | undefined {
    if (key === '' || hasEscapedBytes(key) || this.lookedUp.has(key) || this.listed) return undefined;
    return this.lookedUp.size < maxLookUps ? this.lookUp(key) : this.list();
  }

  /** Keeps the key only if `learn` has shown that no queue has that name. */
  address(message: Message, queue: string): Message {
    const key = message.routingKey;
    const free =
      key === '' ||
      hasEscapedBytes(key) ||
      (this.lookedUp.get(key) ?? this.listed?.names?.has(key) === false);
    if (!free || key === queue || key.startsWith('amq.rabbitmq.reply-to'))
      return { ...message, exchange: '', routingKey: queue };
    const headers: Table = [
      ...(message.properties.headers ?? []),
      ['BCC', { type: 'array', value: [stringField(queue)] }],
    ];
    return { ...message, exchange: '', properties: { ...message.properties, headers } };
  }

  private async lookUp(key: string): Promise<void> {
    const free = await this.connection
      .ask((channel) => channel.countQueue(key))
      .then(
        () => false,
        // A queue on a node that is down gives the same code with another text.
        (error: unknown) => hasCode(error, 404) && error.message.startsWith('There is no'),
      );
    this.lookedUp.set(key, free);
  }

  private async list(): Promise<void> {
    const queues = await this.broker.management?.queueDefinitions(this.broker.vhost).catch(() => undefined);
    this.listed = { names: queues && new Set(queues.map(({ name }) => name)) };
  }
}
