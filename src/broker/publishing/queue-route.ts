import { stringField, type Message, type Table } from '../../message/message';
import { hasCode } from '../../message/problem';
import { hasEscapedBytes } from '../../message/wire/text';
import type { Link } from '../amqp/link';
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
  private readonly freeKeys = new Map<string, boolean>();
  private queueNames: Promise<Set<string> | undefined> | undefined;

  constructor(
    private readonly broker: Broker,
    private readonly link: Link,
  ) {}

  async address(message: Message, queue: string): Promise<Message> {
    const key = message.routingKey;
    if (key === queue || !(this.freeKeys.get(key) ?? (await this.isFree(key)))) {
      return { ...message, exchange: '', routingKey: queue };
    }
    const headers: Table = [
      ...(message.properties.headers ?? []),
      ['BCC', { type: 'array', value: [stringField(queue)] }],
    ];
    return { ...message, exchange: '', properties: { ...message.properties, headers } };
  }

  /** True only when it is certain that no queue is named `key`. */
  private async isFree(key: string): Promise<boolean> {
    if (key === '' || hasEscapedBytes(key)) return true;
    if (key.startsWith('amq.rabbitmq.reply-to')) return false;
    if (this.freeKeys.size >= maxLookUps) {
      this.queueNames ??= this.broker.management?.queueDefinitions(this.broker.vhost).then(
        (queues) => new Set(queues.map(({ name }) => name)),
        () => undefined,
      );
      return (await this.queueNames)?.has(key) === false;
    }
    const free = await this.link
      .ask((channel) => channel.countQueue(key))
      .then(
        () => false,
        // A queue on a node that is down gives the same code with another text.
        (error: unknown) => hasCode(error, 404) && error.message.startsWith('There is no'),
      );
    this.freeKeys.set(key, free);
    return free;
  }
}
