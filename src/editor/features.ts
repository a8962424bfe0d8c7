import * as vscode from 'vscode';
import { setLogWriter } from '../base/log';
import type { HistoryEntry } from '../files/history/entry';
import { HistoryStore } from '../files/history/store';
import { registerActions } from './actions';
import type { ActionDependencies } from './actions/dependencies';
import { finishEntry } from './actions/finish';
import { restoreEntry } from './actions/restore';
import { StageWaits } from './actions/stage-waits';
import { CommandRegistry } from './commands/registry';
import { Notifier } from './common/notifier';
import { registerConnections } from './connections';
import { Connections } from './connections/connections';
import { registerDocuments } from './documents';
import type { DocumentFiles } from './documents/deferred-files';
import { TabFileSystem } from './documents/file-system';
import { lensesFor } from './documents/lenses';
import { startTabFiles } from './documents/start';
import { MessageTabs } from './documents/tabs';
import { WorkspaceProtos } from './documents/workspace-protos';
import { registerHistory } from './history';
import { historyFolder } from './history/folder';
import { openManual } from './manual';
import { registerExchangePage } from './overview';
import { MessagePicker } from './pickers/messages';
import { QueuePicker } from './pickers/queue';
import { CurrentSelection } from './pickers/selection';
import { followFailureHeaders } from './state/failure-headers';
import { GrowthNotifier } from './state/growth-notifier';
import { MessageLists } from './state/message-lists';
import { MessageLoader } from './state/message-loader';
import { QueueListCache } from './state/queue-list-cache';
import { StoredLists } from './state/stored-lists';
import { registerTable } from './table';
import { Tables } from './table/tables';
import { registerTree } from './tree';
import type { TreeNode } from './tree/nodes';
import { registerPins } from './tree/pins';
import { QueueTree } from './tree/view';
import { RunningWatches } from './watch/running';

/** The real providers behind the views and CodeLenses that `extension.ts` has registered. */
export interface Features {
  queues: vscode.TreeDataProvider<TreeNode>;
  history: vscode.TreeDataProvider<HistoryEntry>;
  /** Takes over a page that VS Code has kept through a reload, with the state that the page stored. */
  restorePage: Record<'table' | 'exchange', (panel: vscode.WebviewPanel, state: unknown) => void>;
  files: DocumentFiles;
  /** Hears that editors of the extension's documents have opened, or that these have closed. */
  followEditors(closed: vscode.Uri[]): void;
  /** Resolves when nothing of this window is left on the brokers. */
  stop(): Promise<void>;
  lenses(document: vscode.TextDocument): vscode.CodeLens[];
}

/** Builds the editor's parts, and gives each feature those that it uses. */
export function startFeatures(
  context: vscode.ExtensionContext,
  queuesView: vscode.TreeView<TreeNode>,
): Features {
  const { subscriptions, extensionUri } = context;
  const log = vscode.window.createOutputChannel('Queue Inspector', { log: true });
  const historyChanged = new vscode.EventEmitter<void>();
  setLogWriter((level, line) => log[level](line));
  subscriptions.push({ dispose: () => setLogWriter(undefined) }, log, historyChanged);

  const notifier = new Notifier(log);
  subscriptions.push(followFailureHeaders(notifier));
  const commands = new CommandRegistry(subscriptions, notifier);
  const storedLists = new StoredLists(context.globalState);
  const connections = new Connections(context);
  const history = new HistoryStore(historyFolder(context), () => historyChanged.fire());
  const queueLists = new QueueListCache(connections, storedLists);
  const messageLists = new MessageLists();
  const loader = new MessageLoader({ connections, messageLists, queueLists, storedLists, history, notifier });
  const files = startTabFiles(context, connections);
  const tabs = new MessageTabs(files, connections);
  const watches = new RunningWatches();
  const pages = { watches, extensionUri, connections, storedLists, messageLists, queueLists, tabs, notifier };
  const tables = new Tables({ ...pages, history });
  const treeData = { connections, queueLists, messageLists, storedLists };
  const growth = new GrowthNotifier({ ...treeData, notifier }, subscriptions);
  const tree = new QueueTree(queuesView, treeData, notifier, growth, subscriptions);
  const currentSelection = new CurrentSelection(queuesView, tables, tabs, loader);
  const queuePicker = new QueuePicker(connections, queueLists, storedLists);
  const messagePicker = new MessagePicker(queuePicker, currentSelection, messageLists, loader);
  const actions: ActionDependencies = {
    connections,
    history,
    notifier,
    storedLists,
    queueLists,
    messageLists,
    loader,
    tabs,
    currentSelection,
    queuePicker,
    messagePicker,
    growth,
    stageWaits: new StageWaits(),
  };

  registerConnections(commands, subscriptions, { connections, storedLists, messageLists, notifier });
  registerDocuments(commands, {
    protos: new WorkspaceProtos(context.workspaceState, log, () => messageLists.redraw(), subscriptions),
    tabs,
    currentSelection,
    queuePicker,
    messagePicker,
    notifier,
  });
  commands.register(extensionUri, { openDocumentation: openManual });
  registerActions(commands, actions);
  registerTree(commands, { ...treeData, tree, loader, queuePicker, tabs, notifier });
  registerPins(commands, subscriptions, { connections, storedLists, queueLists, queuePicker });
  return {
    queues: tree,
    restorePage: {
      table: registerTable(commands, { ...pages, tables, loader, queuePicker, messagePicker, history }),
      exchange: registerExchangePage(commands, { ...pages, queuePicker }),
    },
    history: registerHistory(commands, subscriptions, {
      history,
      connections,
      watches,
      onHistoryChange: historyChanged.event,
      messageLists,
      loader,
      tables,
      notifier,
      restore: (entryId) => restoreEntry(actions, entryId, true),
      finish: (entryId) => finishEntry(actions, entryId),
    }),
    files: new TabFileSystem(files, notifier, subscriptions),
    followEditors: (closed) => files.followEditors(closed),
    stop: () => watches.stop().finally(() => connections.closeTunnels()),
    lenses: (document) => lensesFor(tabs, connections, document),
  };
}
