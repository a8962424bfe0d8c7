import type * as vscode from 'vscode';
import { queueKey } from '../../connections/refs';
import type { HistoryStore } from '../../files/history/store';
import { describePaths, filesSource } from '../../sources/saved-sources';
import type { CommandArgument } from '../commands/argument';
import type { CommandRegistry } from '../commands/registry';
import { setting } from '../common/settings';
import { Steps } from '../common/steps';
import { chooseMessageFiles } from '../pickers/files';
import type { QueuePicker } from '../pickers/queue';
import type { MessageLists } from '../state/message-lists';
import { loadWithProgress, type MessageLoader } from '../state/message-loader';
import type { Tables } from './tables';

interface Dependencies {
  tables: Tables;
  history: HistoryStore;
  messageLists: MessageLists;
  loader: MessageLoader;
  queuePicker: QueuePicker;
}

async function inspect(deps: Dependencies, argument: CommandArgument): Promise<void> {
  const ref = await Steps.run('Inspect Queue', (steps) => deps.queuePicker.pickQueue(steps, argument.place));
  const list = deps.messageLists.forQueue(ref);
  const load = (all: boolean): Promise<unknown> =>
    deps.loader.readQueue(
      ref,
      all ? Infinity : Math.max(setting('inspectCount'), list.entries.length),
      all ? list.streamStart : undefined,
    );
  await deps.tables.show(queueKey(ref), list, load);
}

async function openDump(deps: Dependencies, argument: CommandArgument): Promise<void> {
  const paths =
    argument.kind === 'uris'
      ? argument.selected.map(({ fsPath }) => fsPath)
      : await chooseMessageFiles('Browse Saved Messages');
  const list = deps.messageLists.create(describePaths(paths));
  await deps.tables.show(JSON.stringify(paths), list, () => loadWithProgress(list, filesSource(paths)));
}

export function registerTable(
  commands: CommandRegistry,
  deps: Dependencies,
): (panel: vscode.WebviewPanel) => void {
  commands.register(deps, { inspect, openQueue: inspect, openDump });
  return (panel) => void panel.dispose();
}
