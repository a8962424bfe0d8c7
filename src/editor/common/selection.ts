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
  /** The messages chosen with them in other queues. */
  others?: Chosen[];
  /** Says where messages that would match may have been missed. */
  caveat?: string;
}

/** One for each queue. */
export const partsOf = ({ others = [], ...first }: Chosen): Chosen[] => [first, ...others];

export const allEntries = (chosen: Chosen): Entry[] => partsOf(chosen).flatMap(({ entries }) => entries);

/** The same messages, led by another of their queues. */
export function ledBy(chosen: Chosen, list: MessageList): Chosen {
  const parts = partsOf(chosen);
  const lead = parts.find((part) => part.list === list);
  if (!lead || list === chosen.list) return chosen;
  return { ...chosen, ...lead, others: parts.filter((part) => part !== lead) };
}

/** What an action works on: chosen messages, or all of a queue. */
export type Selection = Chosen | { all: QueueRef };
