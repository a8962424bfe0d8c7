import { randomBytes } from 'node:crypto';
import pLimit from 'p-limit';
import { hasCode } from '../../base/problem';
import type { AmqpConnection } from '../../broker/amqp/connection';
import { ownExchangePrefix } from '../../message/failure/detour';
import { bindingId, type WatchBinding } from '../../topology/watch-bindings';

export const privateQueueLimits = { messages: 10_000, bytes: 64 * 2 ** 20 };

export const privateQueuePrefix = `${ownExchangePrefix}watch.`;

/** The queue that gets a watch's copies. It is exclusive, so the broker deletes it if the link is cut. */
export class PrivateQueue {
  private held = new Map<string, WatchBinding>();

  private constructor(
    private readonly connection: AmqpConnection,
    readonly name: string,
  ) {}

  static async create(connection: AmqpConnection): Promise<PrivateQueue> {
    const name = privateQueuePrefix + randomBytes(8).toString('hex');
    // Arguments outrank policies, and the virtual host's default queue type.
    const args = {
      'x-queue-type': 'classic',
      'x-max-length': privateQueueLimits.messages,
      'x-max-length-bytes': privateQueueLimits.bytes,
      // With reject-publish, a full queue would nack the real publishers.
      'x-overflow': 'drop-head',
      // No such exchange exists. A policy's would put our copies into the real dead-letter queue.
      'x-dead-letter-exchange': name,
    };
    await connection.ask((channel) => channel.createExclusiveQueue(name, args));
    return new PrivateQueue(connection, name);
  }

  /**
   * Leaves it with exactly these bindings, unbinding first.
   * @param actual Those that the broker has, which lose one when its exchange is deleted and declared again.
   */
  async bindOnly(wanted: WatchBinding[], actual = [...this.held.values()]): Promise<void> {
    const [present, next] = [
      new Set(actual.map(bindingId)),
      new Map(wanted.map((each) => [bindingId(each), each])),
    ];
    // A refusal of one must not leave the others bound.
    const failures: unknown[] = [];
    const change = (how: 'bind' | 'unbind', bindings: [string, WatchBinding][]): Promise<unknown> =>
      pLimit(8).map(bindings, async ([id, { exchange, routingKey, arguments: args }]) => {
        if (how === 'bind') this.held.set(id, { exchange, routingKey, arguments: args });
        await this.connection
          .ask((channel) => channel[how](this.name, exchange, routingKey, args))
          .catch((error: unknown) => {
            // With 404, the exchange has been deleted since it was listed.
            if (!hasCode(error, 404)) failures.push(error);
          });
        if (how === 'unbind') this.held.delete(id);
      });
    await change(
      'unbind',
      [...this.held].filter(([id]) => !next.has(id)),
    );
    await change(
      'bind',
      [...next].filter(([id]) => !present.has(id)),
    );
    if (failures.length > 0) throw failures[0];
  }

  /** From RabbitMQ 4.3, a queue that vanishes while it is bound can nack the real publishers. */
  async delete(): Promise<void> {
    await this.bindOnly([]).finally(() => this.connection.ask((channel) => channel.deleteQueue(this.name)));
  }
}
