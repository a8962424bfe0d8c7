import { basename } from 'node:path';
import { Problem } from '../base/problem';
import { count, formatTime } from '../base/wording';
import type { Broker } from '../broker/broker';
import type { HistoryEntry } from '../files/history/entry';
import type { HistoryStore } from '../files/history/store';
import { findMessageFiles } from '../files/input/find';
import { readMessageFiles } from '../files/input/read';
import type { Filter } from '../message/filter/compile';
import { facetsOf } from '../message/filter/facets';
import type { Message } from '../message/message';
import { savedMessages, type Entry } from '../sources/snapshot';
import type { Request, SavedSelection } from './request';

// Selections of messages that are not taken from a queue.

export function savedFromEntries(label: string, entries: Entry[], edited?: Message): SavedSelection {
  const source = entries[0]?.details.source;
  return {
    kind: 'saved',
    label,
    messages: () => (edited ? [{ message: edited, hasRoute: true, source }] : savedMessages(entries)),
  };
}

export async function savedFromFiles(paths: string[], filter?: Filter): Promise<SavedSelection> {
  const { files, skipped } = await findMessageFiles(paths);
  if (files.length === 0) {
    throw new Problem(
      `There are no message files in ${paths.join(', ')}. Check the path; subfolders are not searched.`,
    );
  }
  const plain = files.filter(({ kind }) => kind === 'plain').length;
  return {
    kind: 'saved',
    label: paths.length === 1 ? basename(paths[0] ?? '') : count(files.length, 'file'),
    warnings: [
      ...(plain > 0
        ? [`${count(plain, 'file is', 'files are')} in no known format, and taken as plain bodies.`]
        : []),
      ...skipped.map((path) => `Skipped ${basename(path)}, which is not a message file.`),
    ],
    async *messages() {
      for await (const saved of readMessageFiles(files)) {
        if (!filter || filter(facetsOf(saved.message, saved.source?.queue))) yield saved;
      }
    },
  };
}

/** Puts the messages of a history entry back at the end of their queue. */
export function restoreRequest(store: HistoryStore, entry: HistoryEntry, broker: Broker): Request {
  const { id, queue, target, status, restoredAt, action, address } = entry;
  const warnings = [
    address !== undefined &&
      address !== broker.address &&
      `They came from ${address}, but the connection now leads to ${broker.address}.`,
    restoredAt &&
      `They were restored at ${formatTime(Date.parse(restoredAt))} already, so this makes duplicates.`,
    target && `The copies that went to ${target} stay there.`,
    (action === 'Safety copy' || status === 'interrupted' || status === 'failed') &&
      'Some may still be in the queue, and would then be there twice.',
  ].filter((line) => typeof line === 'string');
  return {
    action: 'restore',
    selection: { kind: 'saved', label: 'the history', messages: () => store.messages(id), warnings },
    to: { broker, target: { kind: 'queue', queue } },
    restores: entry,
  };
}
