import type * as amqp from 'amqplib';
import type { Message } from '../../message/message';
import { describeError, Problem, toError } from '../../base/problem';
import { oneLine } from '../../base/wording';
import { FrameBatcher } from './frames';
import { channelNumber, pipelinedGets, sendFrames, transaction } from './internals';

/** What a channel and its users need of its connection. */
export interface ChannelOwner {
  readonly frameMax: number;
  readonly failure: Error | undefined;
  readonly replyTimeoutMs: number;
  readonly renewalFailure: string | undefined;
  versionAtLeast(major: number, minor: number): boolean;
  reply<T>(request: () => Promise<T>): Promise<T>;
  watch(): () => void;
  setPaused(paused: boolean): void;
}

export interface Received {
  /** Counts from 1 on each channel, so it is also the message's position in the read. */
  tag: number;
  redelivered: boolean;
  message: Message;
}

export interface QueueCounts {
  ready: number;
  consumers: number;
}

function toReceived({ fields, properties, content }: amqp.Message): Received {
  const { exchange, routingKey } = fields;
  return {
    tag: fields.deliveryTag,
    redelivered: fields.redelivered,
    message: { exchange, routingKey, properties: properties as Message['properties'], body: content },
  };
}

const explanations: [RegExp, string, Problem['details']['remedy']?][] = [
  [
    /^PRECONDITION_FAILED - .*(?:acknowledgement|consumer ack) .*timed out.*/s,
    "The broker took its messages back, as the queue's consumer timeout passed.",
    'retry',
  ],
  [
    /^NOT_FOUND - no (queue|exchange) '(.*)' in vhost '(.*)'$/s,
    'There is no $1 "$2" in the virtual host "$3". Check its name; it may have been deleted.',
  ],
  [
    /^RESOURCE_LOCKED - .*?queue '(.*?)' in vhost.*/s,
    'The queue "$1" is exclusive to another connection, and only that one can read it.',
  ],
  [
    /^ACCESS_REFUSED - (?:(\w+ )?access to )(queue|exchange) '(.*)' in vhost .* refused for user '(.*)'$/s,
    '"$4" lacks $1permission for the $2 "$3". Ask an administrator for it.',
    'permissions',
  ],
];

/** The broker's refusal as a sentence. Its own text stays in the cause. */
function refusal(cause: unknown, { renewalFailure }: ChannelOwner): Error {
  const { code } = cause as { code?: unknown };
  const text = /with message "(.*)"$/s.exec(describeError(cause))?.[1];
  if (typeof code !== 'number' || text === undefined) return toError(cause);
  if (text.includes('token has expired'))
    return new Problem(
      `The connection's token has expired. ${renewalFailure ?? 'Get a new one, and try again.'}`,
      { remedy: 'login', cause },
    );
  const [pattern, sentence, remedy] = explanations.find(([each]) => each.test(text)) ?? [];
  const message = pattern && sentence ? text.replace(pattern, sentence) : `The broker refused: ${text}`;
  return new Problem(oneLine(message, 400), { code, remedy, cause });
}

/** An AMQP channel in our own terms: exact messages, replies that time out, and errors that explain. */
export class Channel {
  private refused: Error | undefined;
  private isOpen = true;
  private readonly batcher: FrameBatcher;

  constructor(
    readonly connection: ChannelOwner,
    private readonly inner: amqp.Channel,
  ) {
    this.batcher = new FrameBatcher(channelNumber(inner), connection.frameMax, (frames) =>
      this.send(() => sendFrames(inner, frames)),
    );
    inner.on('error', (error) => (this.refused = refusal(error, connection)));
    inner.on('close', () => (this.isOpen = false));
  }

  /** Called once, when the channel has ended for any reason. */
  onClose(listener: (why: Error) => void): void {
    this.inner.once('close', () => {
      // The connection tells why it ended only after it has closed its channels.
      queueMicrotask(() =>
        listener(this.refused ?? this.connection.failure ?? new Problem('The channel is closed.')),
      );
    });
  }

  async countQueue(queue: string): Promise<QueueCounts> {
    const { messageCount, consumerCount } = await this.call(() => this.inner.checkQueue(queue));
    return { ready: messageCount, consumers: consumerCount };
  }

  async checkExchange(exchange: string): Promise<void> {
    await this.call(() => this.inner.checkExchange(exchange));
  }

  async createQueue(queue: string, args: Record<string, unknown>): Promise<void> {
    await this.call(() => this.inner.assertQueue(queue, { durable: true, arguments: args }));
  }

  async createExclusiveQueue(queue: string, args: Record<string, unknown>): Promise<void> {
    await this.call(() =>
      this.inner.assertQueue(queue, { durable: false, exclusive: true, arguments: args }),
    );
  }

  async deleteQueue(queue: string): Promise<void> {
    await this.call(() => this.inner.deleteQueue(queue));
  }

  /** Not durable, so that a restart of the broker removes one that was left behind. */
  async createFanoutExchange(exchange: string): Promise<void> {
    await this.call(() => this.inner.assertExchange(exchange, 'fanout', { durable: false }));
  }

  async deleteExchange(exchange: string): Promise<void> {
    await this.call(() => this.inner.deleteExchange(exchange));
  }

  async bind(queue: string, exchange: string, key = '', args = {}): Promise<void> {
    await this.call(() => this.inner.bindQueue(queue, exchange, key, args));
  }

  async unbind(queue: string, exchange: string, key = '', args = {}): Promise<void> {
    await this.call(() => this.inner.unbindQueue(queue, exchange, key, args));
  }

  /** Publishes an empty message for each key and rolls that back, so the broker checks them and delivers none. */
  async rehearsePublishing(exchange: string, routingKeys: string[]): Promise<void> {
    await this.call(() => transaction(this.inner, 'select'));
    for (const routingKey of routingKeys)
      this.publish({ exchange, routingKey, properties: {}, body: Buffer.alloc(0) });
    this.batcher.flush();
    await this.call(() => transaction(this.inner, 'rollback'));
  }

  async purge(queue: string): Promise<number> {
    return (await this.call(() => this.inner.purgeQueue(queue))).messageCount;
  }

  /** `onMessage` gets undefined when the broker cancels the consumer. */
  async consume(
    queue: string,
    options: { tag: string; prefetch: number; sharedPrefetch?: boolean; arguments?: Record<string, unknown> },
    onMessage: (received: Received | undefined) => void,
  ): Promise<void> {
    await this.call(() => this.inner.prefetch(options.prefetch, options.sharedPrefetch));
    await this.call(() =>
      this.inner.consume(queue, (raw) => onMessage(raw ? toReceived(raw) : undefined), {
        consumerTag: options.tag,
        arguments: options.arguments,
      }),
    );
  }

  async cancel(consumerTag: string): Promise<void> {
    await this.call(() => this.inner.cancel(consumerTag));
  }

  /** Returns a function that asks for one message. `onReply` gets undefined when the queue is empty. */
  getter(queue: string, onReply: (received: Received | undefined) => void): () => void {
    const get = pipelinedGets(this.inner, queue, (raw) =>
      onReply(raw ? toReceived(raw as amqp.Message) : undefined),
    );
    return () => this.send(get);
  }

  ack(deliveryTag: number, withAllBefore: boolean): void {
    this.send(() => this.inner.ack({ fields: { deliveryTag } } as amqp.Message, withAllBefore));
  }

  requeueAll(): void {
    this.send(() => this.inner.nackAll(true));
  }

  /** The acks that `send` makes reach the queue together. */
  async inTransaction(send: () => void): Promise<void> {
    await this.call(() => transaction(this.inner, 'select'));
    send();
    await this.call(() => transaction(this.inner, 'commit'));
  }

  /** Publishes as mandatory. Throws, having sent nothing, for a message that AMQP cannot carry. */
  publish(message: Message): void {
    this.batcher.publish(message);
  }

  onPublishResult(listener: {
    confirmed(tag: number, withAllBefore: boolean, accepted: boolean): void;
    returned(message: Message): void;
  }): void {
    // amqplib's own bookkeeping knows nothing of what we publish.
    this.inner.removeAllListeners('ack').removeAllListeners('nack');
    this.inner.on('ack', ({ deliveryTag, multiple }) => listener.confirmed(deliveryTag, multiple, true));
    this.inner.on('nack', ({ deliveryTag, multiple }) => listener.confirmed(deliveryTag, multiple, false));
    this.inner.on('return', (raw) => listener.returned(toReceived(raw).message));
  }

  async close(): Promise<void> {
    await this.call(() => this.inner.close());
    // amqplib also reports a clean close when the connection dies under it.
    if (this.connection.failure) throw this.connection.failure;
  }

  /** What has no reply cannot fail here; its sender hears through `onClose`. */
  private send(write: () => void): void {
    if (this.isOpen) write();
  }

  private call<T>(request: () => Promise<T>): Promise<T> {
    return this.connection.reply(async () => {
      try {
        return await request();
      } catch (error) {
        throw this.refused ?? refusal(error, this.connection);
      }
    });
  }
}
