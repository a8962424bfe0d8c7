import { listDeadLetterQueues } from '../../actions/across/reading-plan';
import { describeError } from '../../base/problem';
import { queueKey, type QueueRef, type VhostRef } from '../../connections/refs';
import { isNamedLikeDeadLetterQueue } from '../../topology/dead-letter-queues';
import type { Scope } from '../../webview/protocol';
import type { UnreadDependencies } from './unread-queue';

export interface FoundQueues {
  refs: QueueRef[];
  /** Says where there may be others. */
  gaps: string[];
}

/** The queues that a page over several is about. It never rejects: a place that cannot be listed is a gap. */
export async function findQueues(
  { connections, queueLists, storedLists, notifier }: UnreadDependencies,
  scopes: Scope[],
): Promise<FoundQueues> {
  const refs = new Map<string, QueueRef>();
  const gaps: string[] = [];
  const namesIn = async (place: VhostRef): Promise<string[]> => {
    const broker = await connections.broker(place);
    return listDeadLetterQueues(broker).catch((error: unknown) => {
      gaps.push(
        `The queues of ${place.vhost} on ${place.connection} cannot be listed, so only those added by name are known. ${describeError(error)}`,
      );
      return [
        ...storedLists.list('named', broker.address),
        ...storedLists.list('pinned', broker.address),
      ].filter(isNamedLikeDeadLetterQueue);
    });
  };
  for (const { connection, vhost: only, queue: named } of scopes) {
    try {
      for (const vhost of only === undefined ? await queueLists.vhosts(connection) : [only])
        for (const queue of named === undefined ? await namesIn({ connection, vhost }) : [named])
          refs.set(queueKey({ connection, vhost, queue }), { connection, vhost, queue });
    } catch (error) {
      notifier.record(error);
      gaps.push(`${connection} cannot be read. ${describeError(error)}`);
    }
  }
  return { refs: [...refs.values()], gaps };
}
