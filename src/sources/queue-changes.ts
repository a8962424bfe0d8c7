import { fingerprint } from '../message/fingerprint';
import type { Message } from '../message/message';

/** Collects what a job does to a queue, for `MessageList.applyAction`. Its two callbacks fit a `JobContext`. */
export class QueueChanges {
  /** The fingerprints of messages that have left the queue. */
  readonly removed: string[] = [];
  /** Messages that were on their last delivery, each with the copy that has replaced it. */
  readonly rescued: [fingerprint: string, copy: Message][] = [];

  /** @param listed How many messages the list has. No more are remembered, however many the job takes. */
  constructor(private readonly listed: number) {}

  readonly onRemoved = (message: Message): void => {
    if (this.removed.length < this.listed) this.removed.push(fingerprint(message));
  };

  readonly onRescued = (message: Message, position: number, copy: Message): void => {
    if (position <= this.listed) this.rescued.push([fingerprint(message), copy]);
  };
}
