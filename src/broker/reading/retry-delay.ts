import type { AmqpConnection } from '../amqp/connection';
import { settingValues, type QueueInfo } from '../management/replies';
import type { QueueNotes } from './queue-notes';

/** From 4.3, a quorum queue can hide returned messages for a while. They are then not counted as ready. */
export interface RetryDelay {
  /** False without the management API. `waiting` is then only what did not come back from our own reads. */
  known: boolean;
  /** The shortest time for which a message that we hand back is hidden. Undefined if it is not. */
  hidesReadMs?: number;
  /** How many messages are hidden now. */
  waiting: number;
}

export function retryDelay(
  info: QueueInfo | undefined,
  { hidden = [] }: QueueNotes,
  connection: AmqpConnection,
): RetryDelay | undefined {
  if (!connection.versionAtLeast(4, 3)) return undefined;
  const noted = hidden.reduce((sum, { messages }) => sum + messages, 0);
  if (!info) return { known: false, waiting: noted };
  const hidesRead = settingValues(info, 'delayed-retry-type').some(
    (type) => type === 'all' || type === 'returned',
  );
  const delays = settingValues(info, 'delayed-retry-min').filter((value) => typeof value === 'number');
  // The statistics lag, and may still count messages whose time has come.
  const counted = (info.last_delayed_at ?? Infinity) > Date.now() ? (info.messages_delayed ?? 0) : 0;
  return {
    known: true,
    hidesReadMs: hidesRead && delays.length > 0 ? Math.min(...delays) : undefined,
    waiting: Math.max(counted, noted),
  };
}
