import pLimit from 'p-limit';
import { isLoginRefusal, Problem, toError } from '../../base/problem';
import type { Broker } from '../../broker/broker';
import type { QueueRef } from '../../connections/refs';
import { findDeadLetterQueues, isNamedLikeDeadLetterQueue } from '../../topology/dead-letter-queues';
import { firstLook } from '../first-look';
import type { Cost } from '../reading-costs';

/** What reading one of several queues would take and cost. */
export interface PlannedRead {
  ref: QueueRef;
  ready: number;
  costs: Cost[];
  /** Whether the management API told its settings. If not, it may have costs that are not listed. */
  described: boolean;
  /** Why it cannot be read. */
  problem?: Error;
}

export interface ReadingPlan {
  queues: PlannedRead[];
  /** Whether there is nothing to tell the user before reading. */
  readsAtOnce: boolean;
}

const countedAtOnce = 4;

/** The dead-letter queues of a broker's virtual host, whatever the sidebar's filter and however many there are. */
export async function listDeadLetterQueues(broker: Broker): Promise<string[]> {
  if (!broker.management) throw new Problem('No management URL is in use.', { remedy: 'management' });
  const all = await broker.management.queueDefinitions(broker.vhost);
  const receivers = await findDeadLetterQueues(broker, all);
  return all
    .map(({ name }) => name)
    .filter((name) => receivers.has(name) || isNamedLikeDeadLetterQueue(name))
    .sort();
}

/** A quorum queue that reports no messages may have some, and then has a cost. */
export const hasMessages = ({ ready, costs, problem }: PlannedRead): boolean =>
  !problem && (ready > 0 || costs.length > 0);

/** Counts each queue, and takes no message. It never rejects: a queue that cannot be read has a `problem`. */
export async function planReading(
  refs: QueueRef[],
  brokerOf: (ref: QueueRef) => Promise<Broker>,
  limits: { limit: number; holdLimit: number },
): Promise<ReadingPlan> {
  let readsAtOnce = true;
  const look = async (ref: QueueRef): Promise<PlannedRead> => {
    try {
      const source = { broker: await brokerOf(ref), queue: ref.queue };
      const { details, costs, ...first } = await firstLook(source, { isDeadLetterQueue: true, ...limits });
      if (details.type === 'stream')
        throw new Problem('It is a stream. Open its own page to choose a range.');
      const planned = { ref, ready: details.ready, costs, described: details.described };
      if (hasMessages(planned) && !first.readsAtOnce) readsAtOnce = false;
      return planned;
    } catch (error) {
      return { ref, ready: 0, costs: [], described: false, problem: toError(error) };
    }
  };
  // Repeated failures can lock an account, so each connection's first queue tries the login for the others.
  const firsts = new Map<string, Promise<PlannedRead>>();
  const queues = await pLimit(countedAtOnce).map(refs, async (ref) => {
    const earlier = firsts.get(ref.connection);
    if (!earlier) {
      const looking = look(ref);
      firsts.set(ref.connection, looking);
      return looking;
    }
    const first = await earlier;
    const isRefused = isLoginRefusal(first.problem);
    return isRefused ? { ...first, ref } : look(ref);
  });
  return { queues, readsAtOnce };
}

/** The most to read of each queue so that all together give about `limit`. Short queues leave their share to the others. */
export function limitForEach(counts: number[], limit: number): number {
  let left = limit;
  for (const [index, ready] of counts.toSorted((a, b) => a - b).entries()) {
    const share = Math.floor(left / (counts.length - index));
    if (ready > share) return Math.max(1, share);
    left -= ready;
  }
  return limit;
}
