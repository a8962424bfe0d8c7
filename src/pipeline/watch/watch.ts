import { setTimeout as delay } from 'node:timers/promises';
import { Logger } from '../../base/log';
import { describeError, hasCode, isLoginRefusal, Problem, toError } from '../../base/problem';
import type { AmqpConnection } from '../../broker/amqp/connection';
import type { Broker } from '../../broker/broker';
import { streamOffsetOf } from '../../message/headers';
import type { Message } from '../../message/message';
import type { WatchBinding, WatchSubject } from '../../topology/watch-bindings';
import { followBindings } from './binding-follower';
import { consume, prefetch } from './consume';
import { PrivateQueue } from './private-queue';

const log = new Logger('watch');

const longestRetryMs = 15_000;

export type WatchMethod =
  | { kind: 'stream'; queue: string }
  /** The real bindings are followed through the management API. */
  | { kind: 'checked'; subject: WatchSubject; acceptsWider: boolean }
  | { kind: 'unchecked'; binding: WatchBinding };

export interface WatchListener {
  /** The broker keeps a bounded backlog until it has resolved. */
  onMessages(messages: Message[]): void | Promise<void>;
  /** Says why nothing is being watched, or with undefined, that messages are coming again. */
  onGap(why: string | undefined, since: number): void;
  /** The broker has dropped at least so many copies in all, as they were not taken in time. */
  onMissed(messages: number): void;
}

/** Trying again would not help, or could lock an account. */
const isFinal = (error: unknown): boolean =>
  hasCode(error, 401, 403, 404, 405, 406, 530) ||
  isLoginRefusal(error) ||
  (error instanceof Problem && ['permissions', 'vhost', 'tls'].includes(error.details.remedy ?? ''));

/** One watch, over as many connections as it takes. */
class Watch {
  hasStarted = false;
  failures = 0;
  /** A link that goes silent is found out long after its last sign of life. */
  heardAt = Date.now();
  private gap: string | undefined = '';
  private missed = 0;
  private nextOffset: number | undefined;

  constructor(
    private readonly broker: Broker,
    private readonly method: WatchMethod,
    private readonly listener: WatchListener,
  ) {}

  setGap(why: string | undefined, since = Date.now()): void {
    if (why !== this.gap) this.listener.onGap((this.gap = why), since);
  }

  over(connection: AmqpConnection, signal: AbortSignal): Promise<void> {
    const { method } = this;
    return method.kind === 'stream'
      ? this.followStream(connection, method.queue, signal)
      : this.copy(connection, method, signal);
  }

  private readonly onHeard = (): void => void (this.heardAt = Date.now());

  private started(pause?: string): void {
    [this.hasStarted, this.failures] = [true, 0];
    this.setGap(pause);
  }

  /** After a cut link it goes on where it was, so a stream has no gap. */
  private followStream(connection: AmqpConnection, queue: string, signal: AbortSignal): Promise<void> {
    const offset = this.nextOffset === undefined ? 'next' : { '!': 'int64', value: this.nextOffset };
    const onMessages = (messages: Message[]): void | Promise<void> => {
      const last = messages.at(-1);
      if (last) this.nextOffset = (streamOffsetOf(last) ?? 0) + 1;
      return this.listener.onMessages(messages);
    };
    return consume(
      connection,
      {
        queue,
        arguments: { 'x-stream-offset': offset },
        onStarted: () => this.started(),
        onHeard: this.onHeard,
        onMessages,
      },
      signal,
    );
  }

  private async copy(
    connection: AmqpConnection,
    method: Exclude<WatchMethod, { kind: 'stream' }>,
    signal: AbortSignal,
  ): Promise<void> {
    const { broker, listener } = this;
    const { management } = broker;
    broker.assertWritable();
    const queue = await PrivateQueue.create(connection);
    const failed = new AbortController();
    const stop = AbortSignal.any([signal, failed.signal]);
    const missedBefore = this.missed;
    let received = 0;
    const onMessages = (messages: Message[]): void | Promise<void> => {
      received += messages.length;
      return listener.onMessages(messages);
    };
    // The API's figure lags and ours do not, and a prefetch may be under way, so this is never too high.
    const countMissed = async (): Promise<void> => {
      const published = await management?.publishedTo(broker.vhost, queue.name).catch(() => undefined);
      if (published === undefined || published <= received + prefetch || stop.aborted) return;
      const { ready } = await connection.ask((channel) => channel.countQueue(queue.name));
      const missed = missedBefore + published - received - ready - prefetch;
      if (missed > this.missed) listener.onMissed((this.missed = missed));
    };
    const binding = async (): Promise<void> => {
      if (method.kind === 'unchecked' || !management) {
        await queue.bindOnly(method.kind === 'unchecked' ? [method.binding] : []);
        return this.started();
      }
      let counting: Promise<unknown> | undefined;
      const onChecked = (pause: string | undefined): void => {
        this.started(pause);
        // Counting must not delay the next check. A broken link is for the consumer to find.
        counting ??= countMissed()
          .catch(() => undefined)
          .finally(() => (counting = undefined));
      };
      await followBindings(queue, management, { ...method, broker, onChecked }, stop);
    };
    const work = [
      consume(connection, { queue: queue.name, onHeard: this.onHeard, onMessages }, stop),
      binding(),
    ];
    try {
      await Promise.all(work);
    } finally {
      failed.abort();
      await Promise.allSettled(work);
      if (!connection.failure)
        await queue.delete().catch(log.fallback('The private queue ends with its connection.'));
    }
  }
}

/** Runs until the signal is aborted, and then leaves nothing on the broker. Resolves to the error that ended it sooner. */
export async function watch(
  broker: Broker,
  method: WatchMethod,
  listener: WatchListener,
  signal: AbortSignal,
): Promise<Error | undefined> {
  const running = new Watch(broker, method, listener);
  const isStopped = (): boolean => signal.aborted;
  while (!isStopped()) {
    const error = await broker
      .withConnection('watching', (connection) => running.over(connection, signal), signal)
      .then(() => undefined, toError);
    if (!error || isStopped()) break;
    if (!running.hasStarted || isFinal(error)) return error;
    running.setGap(describeError(error).replace(/ Try again\.$/, ''), running.heardAt);
    await delay(Math.min(longestRetryMs, 500 * 2 ** running.failures++), undefined, { signal }).catch(
      () => undefined,
    );
  }
  return undefined;
}
