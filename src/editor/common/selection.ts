import type { QueueRef } from '../../connections/refs';
import type { MessageList } from '../../sources/message-list';
import type { Entry } from '../../sources/snapshot';
import type { MessageTab } from '../documents/tab-files';

/** Particular messages, of a queue or of files. */
export interface Chosen {
  list: MessageList;
  entries: Entry[];
  /** The tab that the command came from, whose text may have been edited. */
  tab?: MessageTab;
  /** Gives the focus back to the table that they were chosen in, which a dialog does not always do. */
  refocus?: () => void;
}

/** What an action works on: chosen messages, or all of a queue. */
export type Selection = Chosen | { all: QueueRef };
