import type { QueueDetails } from '../broker/reading/queue-details';
import { count, formatNumber } from '../base/wording';

const defaultHoldLimit = 100_000;

export interface Cost {
  kind: 'deliveries' | 'consumers' | 'bounded' | 'expiry' | 'memory';
  text: string;
}

function deliveriesCost({ deliveryLimit: limit }: QueueDetails, readOnly: boolean): string | undefined {
  if (!limit?.spentByReading || (limit.known && limit.returns === Infinity)) return undefined;
  const spends =
    limit.returns === Infinity
      ? 'This quorum queue may have a delivery limit, and reading spends one delivery of each message.'
      : `Reading spends one of each message's deliveries; this quorum queue's limit is ${limit.known ? '' : 'probably '}${formatNumber(limit.returns)}.`;
  const remedy = readOnly
    ? 'A message on its last delivery is saved to disk, but as this connection is read-only, the broker then drops or dead-letters it.'
    : 'A message on its last delivery is saved to disk and copied to the tail of the queue.';
  return [
    spends,
    limit.returns < Infinity && remedy,
    !limit.known && 'Copies stay on disk until all have come back.',
  ]
    .filter(Boolean)
    .join(' ');
}

/**
 * What holding messages of a queue can change, in plain words.
 * @param held How many messages the read will hold at once.
 */
export function readingCosts(
  queueDetails: QueueDetails,
  read: { held: number; readOnly: boolean; holdLimit?: number },
): Cost[] {
  if (queueDetails.type === 'stream' || queueDetails.ready === 0) return [];
  const held = Math.min(read.held, queueDetails.ready);
  const costs: [Cost['kind'], string | false | undefined][] = [
    ['deliveries', deliveriesCost(queueDetails, read.readOnly)],
    [
      'consumers',
      queueDetails.consumers > 0 &&
        `The queue has ${count(queueDetails.consumers, 'live consumer')}, which will not see messages while they are held.`,
    ],
    [
      'bounded',
      queueDetails.dropsHeadWhenFull &&
        'The queue has a length limit. If publishers fill it while messages are held, the broker drops those messages on their return.',
    ],
    [
      'expiry',
      queueDetails.expiresMessages &&
        'Messages in this queue expire. Any whose time runs out while held expire on their return.',
    ],
    [
      'memory',
      held > (read.holdLimit ?? defaultHoldLimit) &&
        `This holds up to ${count(held)} at once, which costs the broker memory.`,
    ],
  ];
  return costs.flatMap(([kind, text]) => (text ? [{ kind, text }] : []));
}
