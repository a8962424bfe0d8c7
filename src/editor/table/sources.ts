import { count } from '../../base/wording';
import type { HistoryStore } from '../../files/history/store';
import { CombinedList } from '../../sources/combined-list';
import type { MessageList } from '../../sources/message-list';
import { describePaths, filesSource, historySource } from '../../sources/saved-sources';
import type { PageSource, Scope, WatchSource } from '../../webview/protocol';
import { setting } from '../common/settings';
import type { MessageLists } from '../state/message-lists';
import { loadWithProgress, type MessageLoader } from '../state/message-loader';
import { WatchSession, type WatchDependencies } from '../watch/session';

export interface SourceDependencies extends WatchDependencies {
  messageLists: MessageLists;
  loader: MessageLoader;
  history: HistoryStore;
}

/** A page's messages, and how to read them. */
export type TableSource =
  | {
      from: PageSource;
      list: MessageList;
      /** Reads the source again: all of it, or as much as a page starts with. */
      load(all: boolean): Promise<unknown>;
      watch?: WatchSession;
    }
  | { from: PageSource; list: CombinedList; scopes: Scope[] };

const titleOf = (scopes: Scope[]): string =>
  scopes.every(({ queue }) => queue !== undefined) ? count(scopes.length, 'Queue') : 'All Dead Letters';

function watchSource(deps: SourceDependencies, from: WatchSource): TableSource {
  const { subject } = from;
  const list = deps.messageLists.create(
    subject.kind === 'queue' ? subject.queue : [subject.exchange, subject.bindingKey].join(' ').trim(),
  );
  const watch = new WatchSession(deps, from, list);
  return { from, list, watch, load: () => watch.start() };
}

export function tableSource(deps: SourceDependencies, from: PageSource): TableSource {
  const { messageLists, loader, history } = deps;
  if (from.kind === 'watch') return watchSource(deps, from);
  if (from.kind === 'queues') {
    // Rebuilt, because pages are told apart by their source as text.
    const scopes = from.scopes.map(({ connection, vhost, queue }) => ({ connection, vhost, queue }));
    return { from: { kind: 'queues', scopes }, list: new CombinedList(titleOf(scopes)), scopes };
  }
  if (from.kind === 'queue') {
    const { connection, vhost, queue } = from;
    const ref = { connection, vhost, queue };
    const list = messageLists.forQueue(ref);
    return {
      from: { kind: 'queue', ...ref },
      list,
      load: (all) =>
        loader.readQueue(
          ref,
          all ? Infinity : Math.max(setting('inspectCount'), list.entries.length),
          all ? list.streamStart : undefined,
        ),
    };
  }
  const list = messageLists.create(from.kind === 'files' ? describePaths(from.paths) : from.title);
  const source = from.kind === 'files' ? filesSource(from.paths) : historySource(history, from.id);
  return { from, list, load: () => loadWithProgress(list, source) };
}
