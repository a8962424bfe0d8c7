import { Problem } from '../base/problem';
import { formatTime } from '../base/wording';
import type { AmqpConnection } from '../broker/amqp/connection';
import type { QueueAddress } from '../broker/broker';
import type { QueueDetails } from '../broker/reading/queue-details';
import { changeNotes } from '../broker/reading/queue-notes';
import type { Outcome } from './outcome';

// RabbitMQ 4 crashes a channel on a message that it cannot convert from AMQP 1.0. A quorum queue then charges a
// delivery for all that it had sent there, seen or not, so each try brings them nearer to being dropped.

const internalError = 541;
const likelyCause =
  'A known cause is an AMQP 1.0 message with a UUID property, which only an AMQP 1.0 client can take out.';

/** What another read of such a queue risks. */
export function crashRisk(crashedAt: string): string {
  return `The broker crashed a read of this queue at ${formatTime(Date.parse(crashedAt))}. Each such crash adds 1 to the delivery count of every message in flight. The broker drops or dead-letters those that pass the delivery limit, and no copy of them is saved. ${likelyCause}`;
}

export function assertCrashAccepted({ crashedAt }: QueueDetails, accepted: boolean | undefined): void {
  if (crashedAt !== undefined && !accepted)
    throw new Problem(`${crashRisk(crashedAt)} Add -accept-loss to read the queue all the same.`);
}

/** Explains and remembers a read that the broker crashed, and forgets that once the whole queue has been read. */
export async function noteCrash(
  source: QueueAddress,
  { type, crashedAt }: QueueDetails,
  connection: AmqpConnection,
  outcome: Outcome,
): Promise<void> {
  const note = (time: string | undefined): Promise<void> =>
    changeNotes(source, (notes) => ({ ...notes, crashedAt: time })).catch(() => {
      if (time) outcome.notices.add('This could not be noted on disk, so the next read will not ask first.');
    });
  if (connection.closeCode === internalError) {
    const spent =
      type === 'quorum'
        ? ' That added 1 to the delivery count of every message in flight, even those that never arrived here. Another try would do the same.'
        : '';
    outcome.error = new Problem(`The broker crashed the read of "${source.queue}".${spent} ${likelyCause}`, {
      cause: outcome.error,
    });
    if (type === 'quorum') await note(new Date().toISOString());
  } else if (crashedAt !== undefined && !outcome.error && outcome.read >= (outcome.total ?? Infinity)) {
    await note(undefined);
  }
}
