import { parseMessageFile } from '../files/format/read';
import { formatMessageLine } from '../files/format/write';
import type { StoredReading } from '../files/tab-store';
import { MessageList } from './message-list';
import type { Entry } from './snapshot';

/** One message as it was read, with all that an action needs to find it again. */
export interface Reading {
  list: MessageList;
  entry: Entry;
  /** Where its connection led then, and its queue's type. The list may have been read again since. */
  queue?: { address: string; type: string };
  /** The message as a document, before any edit. */
  originalText: string;
}

export function storeReading({ list, entry, queue, originalText }: Reading): StoredReading {
  const { hasRoute, caveat, source } = entry.details;
  const line = formatMessageLine(entry.load(), source);
  return {
    title: list.title,
    ref: list.ref,
    queue,
    position: entry.position,
    hasRoute,
    caveat,
    line,
    originalText,
  };
}

/** The message comes back in a list of its own, and no queue is read. */
export function restoreReading(stored: StoredReading): Reading {
  const { title, ref, queue, position, hasRoute, caveat, line, originalText } = stored;
  const { message, source } = parseMessageFile(line);
  const list = new MessageList(title, ref);
  const entry = list.snapshot.addAt(position, message, { hasRoute, caveat, source });
  return { list, entry, queue, originalText };
}
