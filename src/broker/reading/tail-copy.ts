import { Logger } from '../../base/log';
import type { QueueAddress } from '../broker';
import { refusalToPublish } from '../publishing/permissions';
import type { QueueDetails, TailCopyObstacle } from './queue-details';

const log = new Logger('reading');

/** Undefined if there is none, or if reading the queue cannot call for such a copy. */
export async function tailCopyObstacle(
  { broker, queue }: QueueAddress,
  { deliveryLimit }: QueueDetails,
): Promise<TailCopyObstacle | undefined> {
  if (!deliveryLimit?.spentByReading || deliveryLimit.returns === Infinity) return undefined;
  if (broker.readOnly) return 'readOnly';
  // On a connection of its own, because an alarm blocks one that publishes.
  return broker
    .withConnection('trying a permission', (connection) =>
      Promise.race([
        refusalToPublish(connection, '', [queue]).then((refusal) => refusal && ('permission' as const)),
        connection.whenBlocked().then(() => 'alarm' as const),
      ]),
    )
    .catch(log.fallback('The permission to publish could not be tried.'));
}
