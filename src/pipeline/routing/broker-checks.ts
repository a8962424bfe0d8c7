import { setImmediate } from 'node:timers/promises';
import pLimit from 'p-limit';
import { memoize } from '../../base/memoize';
import { hasCode } from '../../base/problem';
import type { QueueCounts } from '../../broker/amqp/channel';
import type { AmqpConnection } from '../../broker/amqp/connection';
import {
  isTopicRefusal,
  refusalToBindNewExchange,
  refusalToPublish,
} from '../../broker/publishing/permissions';

type Refusals = Map<string, string>;

/** What routing asks the broker over AMQP. None of it changes anything. */
export class BrokerChecks {
  private readonly fewAtOnce = pLimit(10);
  private readonly oneAtATime = pLimit(1);
  private readonly gathering = new Map<string, { keys: string[]; refusals: Promise<Refusals> }>();

  /** @param newQueue A queue that has yet to be created, and counts as empty. */
  constructor(
    private readonly connection: AmqpConnection,
    private readonly newQueue?: string,
  ) {}

  /** From 4.3, a user with no permission on a name is not even told whether such a queue exists. */
  count(queue: string): Promise<QueueCounts | 'missing' | 'hidden' | 'uncountable'> {
    if (queue === this.newQueue) return Promise.resolve({ ready: 0, consumers: 0 });
    return this.fewAtOnce(() => this.connection.ask((channel) => channel.countQueue(queue))).catch(
      (error: unknown) => {
        if (!hasCode(error, 403, 404, 405)) throw error;
        if (error.details.code === 403) return 'hidden';
        // A queue on a node that is down gives the same code with another text. It exists, as an exclusive one does.
        return error.message.startsWith('There is no') ? 'missing' : 'uncountable';
      },
    );
  }

  /** The count when it was first asked for. */
  readonly firstCount = memoize((queue) => this.count(queue));

  readonly refusalOfOwnExchange = memoize((queue) =>
    memoize((exchange) => this.fewAtOnce(() => refusalToBindNewExchange(this.connection, exchange, queue))),
  );

  private readonly refusalsAt = memoize((exchange) => memoize((key) => this.gather(exchange, key)));

  /** Why the user may not publish there. Only a topic exchange has permissions for each key. */
  refusalToPublish(exchange: string, topicKey = ''): Promise<string | undefined> {
    return this.refusalsAt(exchange)(topicKey);
  }

  /** Keys that are asked about while others are being tried are tried together. */
  private async gather(exchange: string, key: string): Promise<string | undefined> {
    let batch = this.gathering.get(exchange);
    if (!batch) {
      const keys: string[] = [];
      const refusals = this.oneAtATime(async () => {
        await setImmediate();
        this.gathering.delete(exchange);
        return this.tryKeys(exchange, keys);
      });
      this.gathering.set(exchange, (batch = { keys, refusals }));
    }
    batch.keys.push(key);
    return (await batch.refusals).get(key);
  }

  private async tryKeys(exchange: string, keys: string[]): Promise<Refusals> {
    const refusal = await this.fewAtOnce(() => refusalToPublish(this.connection, exchange, keys));
    if (!refusal) return new Map();
    if (keys.length === 1 || !isTopicRefusal(refusal))
      return new Map(keys.map((key) => [key, refusal.message]));
    const half = keys.length >> 1;
    return new Map([
      ...(await this.tryKeys(exchange, keys.slice(0, half))),
      ...(await this.tryKeys(exchange, keys.slice(half))),
    ]);
  }
}
