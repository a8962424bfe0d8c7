import pLimit from 'p-limit';
import type { QueueCounts } from './amqp/channel';
import type { Broker, QueueAddress } from './broker';
import { readQueueDetails, type QueueDetails } from './reading/queue-details';
import { hasCode, type Problem } from '../base/problem';

// What can be done to a queue without reading its messages.

export function inspectQueue(address: QueueAddress, signal?: AbortSignal): Promise<QueueDetails> {
  return address.broker.withConnection(
    'counting',
    (connection) => readQueueDetails(address, connection),
    signal,
  );
}

/** Counts over AMQP, which does not lag as the management API does. A queue that refuses gives its reason. */
export function countQueues(broker: Broker, queues: string[]): Promise<Map<string, QueueCounts | Problem>> {
  return broker.withConnection('counting', async (connection) => {
    const countOne = (queue: string): Promise<QueueCounts | Problem> =>
      connection
        .ask((channel) => channel.countQueue(queue))
        .catch((error: unknown) => {
          if (hasCode(error, 403, 404, 405)) return error;
          throw error;
        });
    return new Map(await pLimit(20).map(queues, async (queue) => [queue, await countOne(queue)] as const));
  });
}

/** A durable classic queue, on which looking costs nothing. */
export async function createQueue({ broker, queue }: QueueAddress): Promise<void> {
  broker.assertWritable();
  await broker.withConnection('creating a queue', (connection) =>
    connection.ask((channel) => channel.createQueue(queue, { 'x-queue-type': 'classic' })),
  );
}
