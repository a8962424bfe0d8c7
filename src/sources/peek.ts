import type { QueueAddress } from '../broker/broker';
import { safe, skipped } from '../broker/publishing/delivery-result';
import type { StreamStart } from '../broker/reading/reader';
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
  /** Not called until the read is approved. */
  into: () => Snapshot;
}

/** Reads the first messages of a queue into a snapshot, and leaves them in the queue. */
export function peek({ source, limit, streamStart, into }: Peek, context: JobContext): Promise<Outcome> {
  const { broker, queue } = source;
  const from = { connection: broker.name, vhost: broker.vhost, queue, readAt: new Date().toISOString() };
  const plain = { hasRoute: true, source: from };
  // On a full disk the snapshot cannot grow. Failing the destination ends the read and releases its messages in order.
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
