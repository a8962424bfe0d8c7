import type { QueueAddress } from '../broker/broker';
import { inspectQueue } from '../broker/queues';
import type { QueueDetails } from '../broker/reading/queue-details';
import { tailCopyObstacle } from '../broker/reading/tail-copy';
import { readingCosts, type Cost } from './reading-costs';

/** What a queue's page knows before it has read a message. */
export interface FirstLook {
  details: QueueDetails;
  /** How many messages a read would take. */
  count: number;
  costs: Cost[];
  /** Whether to read without being asked. */
  readsAtOnce: boolean;
}

/** Takes no message. Without the management API the costs are unknown, which is not the same as none. */
export async function firstLook(
  source: QueueAddress,
  { isDeadLetterQueue, limit, holdLimit }: { isDeadLetterQueue: boolean; limit: number; holdLimit: number },
): Promise<FirstLook> {
  const { broker } = source;
  const details = await inspectQueue(source);
  details.tailCopyObstacle = await tailCopyObstacle(source, details);
  const count = Math.min(details.ready, limit);
  const costs = readingCosts(details, { held: count, holdLimit });
  const isFree = costs.length === 0 && details.described && details.type !== 'stream';
  return { details, count, costs, readsAtOnce: isDeadLetterQueue && isFree && !broker.production };
}
