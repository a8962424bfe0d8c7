import type { QueueAddress } from '../broker/broker';
import { safe, skipped } from '../broker/publishing/delivery-result';
import type { StreamStart } from '../broker/reading/reader';
import type { SavedMessage } from '../files/input/saved-message';
import { TimeSlice } from '../base/time-slice';
import { toError } from '../base/problem';
import type { Destination } from '../pipeline/destinations/destination';
import type { Outcome } from '../pipeline/outcome';
import type { JobContext } from '../pipeline/job';
import { runJob } from '../pipeline/run';
import { everything } from '../pipeline/selectors';
import type { Snapshot } from './snapshot';

export interface Peek {
  source: QueueAddress;
  limit: number;
  streamStart?: StreamStart;
  /** Asked only once the read is approved. */
  into: () => Snapshot;
}

/** Reads the first messages of a queue into a snapshot, and leaves them in the queue. */
export function peek({ source, limit, streamStart, into }: Peek, context: JobContext): Promise<Outcome> {
  const { broker, queue } = source;
  const from = { connection: broker.name, vhost: broker.vhost, queue, readAt: new Date().toISOString() };
  const plain = { hasRoute: true, source: from };
  // A snapshot that cannot grow, on a full disk, ends the read in good order.
  const store = (change: (snapshot: Snapshot) => void): void => {
    try {
      if (!destination.failure) change(into());
    } catch (error) {
      destination.failure = toError(error);
    }
  };
  const destination: Destination & { failure?: Error } = {
    deliver(batch) {
      store((snapshot) =>
        snapshot.add(
          batch.map(({ message, returns }) => ({
            message,
            details: returns ? { ...plain, returns } : plain,
          })),
        ),
      );
      return Promise.resolve(batch.map(() => (destination.failure ? skipped : safe)));
    },
  };
  return runJob(
    { source, limit, streamStart, selector: everything, destination, remove: false },
    {
      ...context,
      onRescued: (_message, position, copy) => store(({ entries }) => entries[position - 1]?.replace(copy)),
    },
  );
}

/** Reads saved messages into a snapshot. */
export async function browse(
  messages: AsyncIterable<SavedMessage>,
  into: Snapshot,
  onMore: () => void,
  signal?: AbortSignal,
): Promise<void> {
  const timeSlice = new TimeSlice();
  let batch: Parameters<Snapshot['add']>[0] = [];
  try {
    for await (const { message, ...details } of messages) {
      signal?.throwIfAborted();
      batch.push({ message, details });
      if (!timeSlice.isUsedUp) continue;
      into.add(batch);
      batch = [];
      onMore();
      await timeSlice.yield();
    }
  } finally {
    into.add(batch);
  }
}
