import * as vscode from 'vscode';
import { readingCosts } from '../../actions/reading-costs';
import type { QueueDetails } from '../../broker/reading/queue-details';
import type { StreamStart } from '../../broker/reading/reader';
import type { QueueRef } from '../../connections/refs';
import type { HistoryStore } from '../../files/history/store';
import type { MessageList } from '../../sources/message-list';
import { queueSource, type QueueReadResult } from '../../sources/queue-source';
import type { MessageSource, ReadResult } from '../../sources/source';
import { confirm } from '../common/dialogs';
import { showHistory, type Notifier } from '../common/notifier';
import { withProgress } from '../common/progress';
import { setting } from '../common/settings';
import type { Connections } from '../connections/connections';
import { askStreamStart } from '../pickers/stream-start';
import { newCosts, type NewCosts } from './accepted-costs';
import type { MessageLists } from './message-lists';
import type { QueueListCache } from './queue-list-cache';
import type { StoredLists } from './stored-lists';

export function loadWithProgress<Result extends ReadResult>(
  list: MessageList,
  source: MessageSource<Result>,
): Promise<Result> {
  return withProgress(`Reading ${list.ref ? `"${list.title}"` : list.title}`, (context) =>
    list.load(source, { ...context, memoryBudget: setting('memoryBudgetMiB') }),
  );
}

export interface LoaderDependencies {
  connections: Connections;
  messageLists: MessageLists;
  queueLists: QueueListCache;
  storedLists: StoredLists;
  history: HistoryStore;
  notifier: Notifier;
}

/** Reads queues into their message lists, with the questions and notifications that this needs. */
export class MessageLoader {
  constructor(private readonly dependencies: LoaderDependencies) {}

  /** A queue's list with all its messages, or for a stream, with those that were loaded. */
  async whole(ref: QueueRef): Promise<MessageList> {
    const list = this.dependencies.messageLists.find(ref);
    return list && (list.isComplete || list.queueDetails?.type === 'stream')
      ? list
      : this.readQueue(ref, Infinity);
  }

  /**
   * Reads the first messages of a queue into its message list, after telling what that costs. A failure is shown here,
   * and ends the command.
   * @param start Where to read a stream from. Without it, the user is asked.
   */
  async readQueue(ref: QueueRef, limit: number, start?: StreamStart): Promise<MessageList> {
    const { connections, messageLists, queueLists, storedLists, history, notifier } = this.dependencies;
    const source = { broker: await connections.broker(ref), queue: ref.queue };
    const list = messageLists.forQueue(ref);
    const read = { held: limit, holdLimit: setting('holdLimit') };
    const costsOf = (details: QueueDetails): NewCosts =>
      newCosts(storedLists, source, readingCosts(details, read));

    // If the user must be asked first, the read is declined and made again, so that no connection waits behind a dialog.
    const attempt = (
      streamStart: StreamStart | undefined,
      costsAccepted: boolean,
    ): Promise<QueueReadResult> => {
      const approve = (details: QueueDetails): boolean =>
        details.type === 'stream'
          ? streamStart !== undefined
          : costsAccepted || costsOf(details).lines.length === 0;
      return loadWithProgress(
        list,
        queueSource(
          { source, limit, streamStart },
          { store: history, sensitive: !source.broker.history, approve, acceptsCrash: costsAccepted },
        ),
      );
    };
    const first = await attempt(start, false);
    let { outcome } = first;
    if (first.declined && outcome.queueDetails && !outcome.error) {
      const isStream = outcome.queueDetails.type === 'stream';
      if (!isStream) {
        const costs = costsOf(outcome.queueDetails);
        await confirm(`Read "${ref.queue}"?`, costs.lines, 'Read');
        await costs.accept();
      }
      ({ outcome } = await attempt(isStream ? await askStreamStart(ref.queue) : start, true));
    }

    const { remaining, queueDetails, error, notices, atRisk } = outcome;
    if (queueDetails && remaining !== undefined)
      queueLists.setCounts(ref, [[ref.queue, { ready: remaining, consumers: queueDetails.consumers }]]);
    if (notices.size > 0) notifier.show(atRisk ? 'warning' : 'info', [...notices].join(' '), [showHistory]);
    if (error) notifier.problem(error, ref.connection);
    if (error ?? outcome.cancelled) throw new vscode.CancellationError();
    return list;
  }
}
