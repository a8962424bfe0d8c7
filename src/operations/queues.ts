import type { QueueCounts } from '../broker/amqp/channel';
import type { Broker, QueueAddress } from '../broker/broker';
import { learnFacts, type QueueFacts } from '../broker/reading/facts';
import { describeError, hasCode, Problem } from '../message/problem';
import { count } from '../message/wording';
import type { Outcome } from './outcome';
import type { JobContext } from './pipeline/job';
import { withQueue } from './pipeline/run';

// What can be done to a queue without reading its messages.

export function inspectQueue(address: QueueAddress, signal?: AbortSignal): Promise<QueueFacts> {
  return address.broker.withLink('counting', (link) => learnFacts(address, link), signal);
}

/** Counts over AMQP, which does not lag as the management API does. A queue that refuses gives its reason. */
export function countQueues(broker: Broker, queues: string[]): Promise<Map<string, QueueCounts | Problem>> {
  return broker.withLink('counting', async (link) => {
    const counts = new Map<string, QueueCounts | Problem>();
    for (let at = 0; at < queues.length; at += 20) {
      const counting = queues.slice(at, at + 20).map(async (queue) => {
        const result = await link
          .ask((channel) => channel.countQueue(queue))
          .catch((error: unknown) => {
            if (hasCode(error, 403, 404, 405)) return error;
            throw error;
          });
        counts.set(queue, result);
      });
      await Promise.all(counting);
    }
    return counts;
  });
}

/** A durable classic queue, on which looking costs nothing. */
export async function createQueue({ broker, queue }: QueueAddress): Promise<void> {
  broker.assertWritable();
  await broker.withLink('creating a queue', (link) =>
    link.ask((channel) => channel.createQueue(queue, { 'x-queue-type': 'classic' })),
  );
}

/** Deletes every ready message and keeps no copy. */
export function purgeQueue(address: QueueAddress, context: JobContext): Promise<Outcome> {
  return withQueue(address, context, async (link, outcome) => {
    address.broker.assertWritable();
    if ((await learnFacts(address, link)).type === 'stream') throw new Problem('A stream cannot be purged.');
    context.signal?.throwIfAborted();
    const { broker, queue } = address;
    const recording = await context.store
      .begin({ action: 'Purge', ...broker.place, queue })
      .catch(() => undefined);
    try {
      outcome.done = await link.ask((channel) => channel.purge(queue));
      await recording?.finish({ status: 'done', summary: `Purged ${count(outcome.done)} without a copy.` });
    } catch (error) {
      await recording?.finish({ status: 'failed', summary: describeError(error) });
      throw error;
    }
  });
}
