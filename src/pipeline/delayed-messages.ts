import { Logger } from '../base/log';
import { count } from '../base/wording';
import type { QueueDetails } from '../broker/reading/queue-details';
import { changeNotes } from '../broker/reading/queue-notes';
import type { Job } from './job';
import type { Outcome } from './outcome';

const log = new Logger('pipeline');

/** For how long messages that did not come back are taken to be delayed, where the queue's delay is unknown. */
const assumedDelayMs = 10 * 60_000;

export function describeDelayed(messages: number, known: boolean): string {
  const state = known ? count(messages, 'message is', 'messages are') : `${count(messages)} may be`;
  return `${state} hidden by the queue's retry delay, and cannot be read until that has passed.`;
}

/** Keeps count of the messages that a quorum queue's retry delay hides from a job, so that none is called gone. */
export class DelayedMessages {
  private hiddenByEarlierReads = 0;
  private hiddenByLastRead = 0;

  constructor(
    private readonly job: Job,
    private readonly queueDetails: QueueDetails,
  ) {}

  /** How many of the messages that a read hands back are known not to be ready again at once. */
  hides(handedBack: number): number {
    return this.queueDetails.retryDelay?.hidesReadMs === undefined ? 0 : handedBack;
  }

  /** @param shortfall How many fewer are ready than `hides` explains. */
  async afterRead(handedBack: number, shortfall: number): Promise<void> {
    const { retryDelay, consumers } = this.queueDetails;
    if (!retryDelay) return;
    const unexplained = consumers > 0 ? 0 : Math.min(handedBack, shortfall);
    const messages = retryDelay.known ? this.hides(handedBack) : unexplained;
    this.hiddenByEarlierReads += this.hiddenByLastRead;
    this.hiddenByLastRead = messages;
    if (messages === 0) return;
    const until = new Date(Date.now() + (retryDelay.hidesReadMs ?? assumedDelayMs)).toISOString();
    await changeNotes(this.job.source, (notes) => ({
      ...notes,
      hidden: [...(notes.hidden ?? []), { messages, until }],
    })).catch(log.fallback('The delayed messages could not be noted.'));
  }

  /** Counts what the job could not reach as still in the queue. */
  account(outcome: Outcome): void {
    const { retryDelay } = this.queueDetails;
    if (!retryDelay) return;
    const { selector, limit = Infinity } = this.job;
    const { known, waiting } = retryDelay;
    const notGone = Math.min(outcome.missing, waiting + this.hiddenByEarlierReads);
    const wantedAll =
      selector.wanted === undefined && limit >= (outcome.total ?? 0) && !selector.satisfied?.();
    const leftOut = wantedAll ? waiting : 0;
    outcome.missing -= notGone;
    outcome.kept += notGone + (known ? leftOut : 0);
    // Without the management API, the user could not be told beforehand.
    const told = known ? Math.max(notGone, leftOut) : Math.max(notGone, leftOut) + this.hiddenByLastRead;
    if (told > 0) outcome.notices.add(describeDelayed(told, known));
  }
}
