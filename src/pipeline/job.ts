import type { QueueAddress } from '../broker/broker';
import type { QueueDetails } from '../broker/reading/queue-details';
import type { StreamStart } from '../broker/reading/reader';
import type { JournalHead } from '../files/history/journal';
import type { HistoryStore } from '../files/history/store';
import type { Message } from '../message/message';
import type { Destination } from './destinations/destination';
import type { Context } from './outcome';
import type { Stages } from './rounds';
import type { Selector } from './selectors';

/** Peek, ack, move, copy, replay, park and dump differ only in these. */
export interface Job {
  source: QueueAddress;
  selector: Selector;
  destination: Destination;
  /** Which of the selected messages are removed once their copy is safe. */
  remove: boolean | ((message: Message) => boolean);
  /** The most messages to look at. Never more than the queue had when the job began. */
  limit?: number;
  /** Messages a second. */
  rate?: number;
  stages?: Stages;
  streamStart?: StreamStart;
  /** Names the history entry that gets a copy of whatever is removed. Without it there is none. */
  record?: { action: string; target?: string };
  /** Gives that entry a journal, from which an interrupted job can be finished. */
  journal?: JournalHead;
  /** The entry of the interrupted job that this one takes over from. */
  finishes?: string;
}

export interface JobContext extends Context {
  /** Holds the history, and copies of messages that the broker might drop. */
  store: HistoryStore;
  /** Delete such copies as soon as the messages are known to be safe. */
  sensitive?: boolean;
  /** Called before any message is taken. False cancels the job. */
  approve?(queueDetails: QueueDetails): boolean | Promise<boolean>;
  /** Whether the user has agreed to read a queue whose last read the broker crashed. */
  acceptsCrash?: boolean;
  /** The message at this position has left the queue. */
  onRemoved?(message: Message, position: number): void;
  /** The message at this position was on its last delivery, and is now `copy`, at the tail of the queue. */
  onRescued?(message: Message, position: number, copy: Message): void;
}
