import type { HistoryStore } from '../../files/history/store';
import { describePaths, filesSource, historySource } from '../../sources/saved-sources';
import type { PageSource } from '../../webview/protocol';
import { setting } from '../common/settings';
import type { MessageLists } from '../state/message-lists';
import { loadWithProgress, type MessageLoader } from '../state/message-loader';
import type { TableSource } from './table';

export interface SourceDependencies {
  messageLists: MessageLists;
  loader: MessageLoader;
  history: HistoryStore;
}

export function tableSource(
  { messageLists, loader, history }: SourceDependencies,
  from: PageSource,
): TableSource {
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
