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
      ? 'This quorum queue may have a delivery limit, and reading spends one delivery of each message.'
      : `Reading spends one of each message's deliveries; this quorum queue's limit is ${limit.known ? '' : 'probably '}${formatNumber(limit.returns)}.`;
  const remedy = obstacle
    ? `A message on its last delivery is saved to disk, but as ${obstacles[obstacle]}, the broker then drops or dead-letters it.`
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
        `The queue's retry delay hides each message that is read and stays, from its consumers and from further actions, for at least ${formatNumber(retryDelay.hidesReadMs / 1000)} s.`,
    ],
    [
      'priority',
      queueDetails.returnsBeatPriority &&
        held > 0 &&
        'If its publishers set priorities: this quorum queue puts messages that were read ahead of all others, however urgent those are.',
    ],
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
  return [...crash, ...costs.flatMap(([kind, text]) => (text ? [{ kind, text }] : []))];
}

/** A plan has this cost, and no problem, only if the user has accepted it or is asked before the run. */
export const includesCrash = (costs: Cost[]): boolean => costs.some(({ kind }) => kind === 'crash');
