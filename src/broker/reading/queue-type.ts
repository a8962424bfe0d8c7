import { describeError, hasCode, Problem } from '../../base/problem';
import type { AmqpConnection } from '../amqp/connection';
import type { QueueAddress } from '../broker';

// AMQP cannot ask for a queue's type, but a refused `basic.consume` shows it. The refusal must be certain, because
// a consumer that comes and goes deletes an auto-delete queue.

export type QueueType = 'classic' | 'quorum' | 'stream';

export function queueType(name: string): QueueType {
  return /quorum/.test(name) ? 'quorum' : /stream/.test(name) ? 'stream' : 'classic';
}

/** From 3.10, each queue type refuses one of these two arguments, and names itself in the refusal. */
async function probeByArguments(queue: string, connection: AmqpConnection): Promise<QueueType | undefined> {
  const probe = { tag: 'probe', prefetch: 1, arguments: { 'x-stream-offset': 'first', 'x-priority': 0 } };
  try {
    await connection.ask((channel) => channel.consume(queue, probe, () => undefined));
  } catch (error) {
    if (!hasCode(error, 406)) throw error;
    const type = /of queue type (\w+_queue)"$/.exec(describeError(error.cause))?.[1];
    if (type) return queueType(type);
    // The broker cuts its text at 255 bytes, but only a stream objects to the priority.
    if (/invalid arg 'x-priority'/.test(error.message)) return 'stream';
  }
  return undefined;
}

/**
 * On 3.8, every queue refuses a priority that is no number, but a quorum queue first refuses a prefetch for the
 * whole channel. That ends the connection, so the probe has one of its own.
 */
function probeBySharedPrefetch({ broker, queue }: QueueAddress): Promise<QueueType | undefined> {
  const probe = { tag: 'probe', prefetch: 1, sharedPrefetch: true, arguments: { 'x-priority': 'none' } };
  return broker.withConnection("telling a queue's type", async (connection) => {
    try {
      await (await connection.channel()).consume(queue, probe, () => undefined);
    } catch (error) {
      if (hasCode(error, 406)) return 'classic';
      if (connection.closeCode === 540) return 'quorum';
      throw error;
    }
    return undefined;
  });
}

/** Tells a queue's type without the management API. Takes no message, and makes no consumer. */
export async function probeType(address: QueueAddress, connection: AmqpConnection): Promise<QueueType> {
  // Quorum queues came with 3.8.
  if (connection.server.product !== 'RabbitMQ' || !connection.versionAtLeast(3, 8)) return 'classic';
  let type: QueueType | undefined;
  if (connection.versionAtLeast(3, 10)) type = await probeByArguments(address.queue, connection);
  else if (!connection.versionAtLeast(3, 9)) type = await probeBySharedPrefetch(address);
  if (type) return type;
  throw new Problem(
    `The type of the queue "${address.queue}" cannot be told over AMQP, so it cannot be read safely. Add a management URL.`,
    { remedy: 'management' },
  );
}
