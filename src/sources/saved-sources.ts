import { basename } from 'node:path';
import { Problem } from '../base/problem';
import { TimeSlice } from '../base/time-slice';
import { count } from '../base/wording';
import type { HistoryStore } from '../files/history/store';
import { findMessageFiles } from '../files/input/find';
import { readMessageFiles } from '../files/input/read';
import type { SavedMessage } from '../files/input/saved-message';
import type { Snapshot } from './snapshot';
import type { MessageSink, MessageSource, ReadResult } from './source';

async function readSaved(
  messages: AsyncIterable<SavedMessage>,
  sink: MessageSink,
  signal: AbortSignal | undefined,
): Promise<ReadResult> {
  const snapshot = sink.begin();
  const timeSlice = new TimeSlice();
  let batch: Parameters<Snapshot['add']>[0] = [];
  try {
    for await (const { message, ...details } of messages) {
      signal?.throwIfAborted();
      batch.push({ message, details });
      if (!timeSlice.isUsedUp) continue;
      snapshot.add(batch);
      batch = [];
      sink.changed();
      await timeSlice.yield();
    }
  } finally {
    // The messages before a broken line are listed too.
    snapshot.add(batch);
  }
  return {};
}

export function describePaths(paths: string[]): string {
  return paths.length === 1 ? basename(paths[0] ?? '') : count(paths.length, 'file');
}

/** The messages in files and folders, in any known format. */
export function filesSource(paths: string[]): MessageSource {
  return {
    async read(sink, { signal }) {
      const { files } = await findMessageFiles(paths);
      if (files.length === 0)
        throw new Problem(
          `There are no message files in ${describePaths(paths)}. Subfolders are not searched.`,
        );
      return readSaved(readMessageFiles(files), sink, signal);
    },
  };
}

/** The messages that an action removed. */
export function historySource(store: HistoryStore, entryId: string): MessageSource {
  return { read: (sink, { signal }) => readSaved(store.messages(entryId), sink, signal) };
}
