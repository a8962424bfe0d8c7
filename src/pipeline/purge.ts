import { Logger } from '../base/log';
import { describeError, Problem } from '../base/problem';
import { count } from '../base/wording';
import type { QueueAddress } from '../broker/broker';
import { readQueueDetails } from '../broker/reading/queue-details';
import type { JobContext } from './job';
import type { Outcome } from './outcome';
import { withQueue } from './run';

const log = new Logger('pipeline');

/** Deletes every ready message and keeps no copy. */
export function purgeQueue(address: QueueAddress, context: JobContext): Promise<Outcome> {
  return withQueue(address, context, async (connection, outcome) => {
    address.broker.assertWritable();
    if ((await readQueueDetails(address, connection)).type === 'stream')
      throw new Problem('A stream cannot be purged.');
    context.signal?.throwIfAborted();
    const { broker, queue } = address;
    const recording = await context.store
      .begin({ action: 'Purge', ...broker.place, queue })
      .catch(log.fallback('The history will not list this purge.'));
    try {
      outcome.done = await connection.ask((channel) => channel.purge(queue));
      await recording?.finish({ status: 'done', summary: `Purged ${count(outcome.done)} without a copy.` });
    } catch (error) {
      await recording?.finish({ status: 'failed', summary: describeError(error) });
      throw error;
    }
  });
}
