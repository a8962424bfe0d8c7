import type { QueueAddress } from '../../broker/broker';
import type { QueueDetails } from '../../broker/reading/queue-details';
import type { HistoryStore } from '../../files/history/store';
import type { Context, Outcome } from '../../pipeline/outcome';
import type { MessageList } from '../../sources/message-list';
import { queueSource } from '../../sources/queue-source';
import { readingCosts, type Cost } from '../reading-costs';

export interface QueueToRead {
  source: QueueAddress;
  list: MessageList;
  /** How many it is expected to have, for the progress. */
  ready: number;
  /** The kinds of cost that the user has agreed to. */
  accepted: string[];
}

export interface QueueRead {
  outcome: Outcome;
  /** The costs that have not been agreed to. With any, the queue was not touched. */
  newCosts: Cost[];
}

export interface ReadingContext extends Context {
  store: HistoryStore;
  /** For each queue. */
  limit: number;
  memoryBudget: number;
  holdLimit: number;
}

/** Reads queues into their lists, one at a time. One that fails does not stop the others; a cancel does. */
export async function readQueues<Queue extends QueueToRead>(
  queues: Queue[],
  context: ReadingContext,
): Promise<(Queue & QueueRead)[]> {
  const { store, limit, memoryBudget, holdLimit, signal } = context;
  const total = queues.reduce((sum, { ready }) => sum + Math.min(ready, limit), 0);
  const reads: (Queue & QueueRead)[] = [];
  let before = 0;
  for (const queue of queues) {
    if (signal?.aborted) break;
    const { source, list, accepted } = queue;
    let newCosts: Cost[] = [];
    const approve = (details: QueueDetails): boolean => {
      newCosts = readingCosts(details, { held: limit, holdLimit }).filter(
        ({ kind }) => !accepted.includes(kind),
      );
      return newCosts.length === 0;
    };
    const { outcome } = await list.load(
      queueSource(
        { source, limit },
        { store, sensitive: !source.broker.history, approve, acceptsCrash: accepted.includes('crash') },
      ),
      {
        signal,
        memoryBudget,
        onProgress: (progress) => context.onProgress?.({ ...progress, read: before + progress.read, total }),
      },
    );
    before += outcome.read;
    reads.push({ ...queue, outcome, newCosts });
  }
  return reads;
}
