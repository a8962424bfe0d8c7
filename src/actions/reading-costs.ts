import type { QueueDetails, TailCopyObstacle } from '../broker/reading/queue-details';
import { count, formatNumber } from '../base/wording';
import { crashRisk } from '../pipeline/crashed-read';

const defaultHoldLimit = 100_000;

export interface Cost {
  kind:
    | 'deliveries'
    | 'noTailCopy'
    | 'consumers'
    | 'bounded'
    | 'expiry'
    | 'memory'
    | 'crash'
    | 'delay'
    | 'priority';
  text: string;
}

const obstacles: Record<TailCopyObstacle, string> = {
  readOnly: 'this connection is read-only',
  permission: 'this user may not publish to amq.default',
  alarm: 'an alarm is blocking publishers',
};

function deliveriesCost({
  deliveryLimit: limit,
  tailCopyObstacle: obstacle,
}: QueueDetails): string | undefined {
  if (!limit?.spentByReading || (limit.known && limit.returns === Infinity)) return undefined;
  const spends =
    limit.returns === Infinity
      ? 'This quorum queue may have a delivery limit. Reading requeues each message, which adds 1 to its delivery count.'
      : `Reading requeues each message, which adds 1 to its delivery count. This quorum queue's delivery limit is ${limit.known ? '' : 'probably '}${formatNumber(limit.returns)}.`;
  const remedy = obstacle
    ? `A message that has reached the limit is saved to disk, and the broker then drops or dead-letters it. No copy can be put back in the queue, because ${obstacles[obstacle]}.`
    : 'A message that has reached the limit is saved to disk and copied to the tail of the queue, so it is not lost.';
  return [
    spends,
    limit.returns < Infinity && remedy,
    !limit.known &&
      'The messages that are read are kept on disk until a recount shows that all are back in the queue.',
  ]
    .filter(Boolean)
    .join(' ');
}

/**
 * What holding messages of a queue can change, in plain words.
 * @param held How many messages the read will hold at once.
 */
export function readingCosts(queueDetails: QueueDetails, read: { held: number; holdLimit?: number }): Cost[] {
  const { crashedAt, retryDelay, tailCopyObstacle } = queueDetails;
  // A quorum queue that reports no messages may have some.
  const crash: Cost[] = crashedAt === undefined ? [] : [{ kind: 'crash', text: crashRisk(crashedAt) }];
  if (queueDetails.type === 'stream' || queueDetails.ready === 0) return crash;
  const held = Math.min(read.held, queueDetails.ready);
  const costs: [Cost['kind'], string | false | undefined][] = [
    // Whoever accepted the cost with a copy at the tail has not accepted it without one.
    [
      tailCopyObstacle && tailCopyObstacle !== 'readOnly' ? 'noTailCopy' : 'deliveries',
      deliveriesCost(queueDetails),
    ],
    [
      'delay',
      retryDelay?.hidesReadMs !== undefined &&
        `This queue has a retry delay, which hides each message that is read and requeued for at least ${formatNumber(retryDelay.hidesReadMs / 1000)} s. Until then, neither its consumers nor your next action can get that message.`,
    ],
    [
      'priority',
      queueDetails.returnsBeatPriority &&
        held > 0 &&
        'This quorum queue delivers requeued messages first. If its publishers set priorities, the messages that you read will go ahead of others with a higher priority.',
    ],
    [
      'consumers',
      queueDetails.consumers > 0 &&
        `The queue has ${count(queueDetails.consumers, 'live consumer')}, which will not see messages while they are held.`,
    ],
    [
      'bounded',
      queueDetails.dropsHeadWhenFull &&
        'The queue has a length limit. If publishers fill it while messages are held, the broker drops those messages when they are requeued.',
    ],
    [
      'expiry',
      queueDetails.expiresMessages &&
        'Messages in this queue expire. One whose TTL runs out during the read expires as soon as it is requeued.',
    ],
    [
      'memory',
      held > (read.holdLimit ?? defaultHoldLimit) &&
        `This holds up to ${count(held)} unacked at once, and the broker needs memory for them.`,
    ],
  ];
  return [...crash, ...costs.flatMap(([kind, text]) => (text ? [{ kind, text }] : []))];
}

/** A plan has this cost, and no problem, only if the user has accepted it or is asked before the run. */
export const includesCrash = (costs: Cost[]): boolean => costs.some(({ kind }) => kind === 'crash');
