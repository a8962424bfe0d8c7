import { Problem } from '../../base/problem';
import { TimeSlice } from '../../base/time-slice';
import type { AmqpConnection } from '../../broker/amqp/connection';
import { DeliveryBuffer } from '../../broker/reading/delivery-buffer';
import type { Message } from '../../message/message';

/** A queue's limits do not count these, so they add to the broker's memory, and are all that a watch holds in ours. */
export const prefetch = 100;

export interface Consuming {
  /** Only a private queue or a stream, as each message is acked. */
  queue: string;
  arguments?: Record<string, unknown>;
  onStarted?(): void;
  /** The link works. */
  onHeard(): void;
  /** No more are taken until it has resolved. */
  onMessages(messages: Message[]): void | Promise<void>;
}

/** Takes messages until the signal is aborted. It rejects when the link or the queue is lost. */
export async function consume(
  connection: AmqpConnection,
  consuming: Consuming,
  signal: AbortSignal,
): Promise<void> {
  const channel = await connection.channel();
  // The replies that unbinding waits for must not be held up behind messages.
  const deliveries = new DeliveryBuffer(channel, { pausesSocket: false });
  const wake = (): void => deliveries.notify();
  const timeSlice = new TimeSlice();
  signal.addEventListener('abort', wake);
  try {
    await channel.consume(
      consuming.queue,
      { tag: 'queue-inspector', prefetch, arguments: consuming.arguments },
      (received) =>
        received ? deliveries.put(received) : deliveries.fail(new Problem('The queue was deleted.')),
    );
    consuming.onStarted?.();
    while (!signal.aborted) {
      // On a link that has gone silent, only a request that gets no reply tells.
      if (!(await deliveries.activity(5000)))
        await deliveries.replyWhileEmpty(channel.countQueue(consuming.queue));
      const batch = deliveries.take();
      const last = batch.at(-1);
      if (!last && deliveries.failure) throw deliveries.failure;
      consuming.onHeard();
      if (!last) continue;
      await consuming.onMessages(batch.map(({ message }) => message));
      channel.ack(last.tag, true);
      if (timeSlice.isUsedUp) await timeSlice.yield();
    }
  } finally {
    signal.removeEventListener('abort', wake);
    deliveries.close();
  }
}
