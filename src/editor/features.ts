import { join } from 'node:path';
import * as vscode from 'vscode';
import { setLogWriter } from '../base/log';
import type { HistoryEntry } from '../files/history/entry';
import { HistoryStore } from '../files/history/store';
import { registerActions } from './actions';
import { StoredLists } from './state/stored-lists';
import { Notifier } from './common/notifier';
import type { Services } from './common/services';
import { registerConnections } from './connections';
import { Connections } from './connections/connections';
import { registerDocuments } from './documents';
import { lensesFor } from './documents/lenses';
import type { MemoryFiles } from './documents/memory-files';
import { MessageTabs } from './documents/tabs';
import { registerHistory } from './history';
import { QueueListCache } from './state/queue-list-cache';
import { MessageLists } from './state/message-lists';
import { registerTable } from './table';
import { Tables } from './table/tables';
import { registerTree } from './tree';
import type { TreeNode } from './tree/nodes';

/** What fills the places that `extension.ts` has registered. */
export interface Features {
  queues: vscode.TreeDataProvider<TreeNode>;
  history: vscode.TreeDataProvider<HistoryEntry>;
  lenses(document: vscode.TextDocument): vscode.CodeLens[];
}

export function startFeatures(
  context: vscode.ExtensionContext,
  queuesView: vscode.TreeView<TreeNode>,
  files: MemoryFiles,
): Features {
  const log = vscode.window.createOutputChannel('Queue Inspector', { log: true });
  const historyChanged = new vscode.EventEmitter<void>();
  setLogWriter((level, line) => log[level](line));
  context.subscriptions.push({ dispose: () => setLogWriter(undefined) }, log, historyChanged);

  const notifier = new Notifier(log);
  const storedLists = new StoredLists(context.globalState);
  const connections = new Connections(context);
  const messageLists = new MessageLists();
  const tabs = new MessageTabs(files, connections);
  const services: Services = {
    ...{ context, queuesView, notifier, storedLists, connections, messageLists, tabs },
    queueLists: new QueueListCache(connections, storedLists),
    tables: new Tables({ context, notifier, storedLists, connections, messageLists, tabs }),
    history: new HistoryStore(join(context.globalStorageUri.fsPath, 'history'), () => historyChanged.fire()),
    onHistoryChange: historyChanged.event,
  };
  registerConnections(services);
  registerDocuments(services);
  registerActions(services);
  registerTable(services);
  return {
    queues: registerTree(services),
    history: registerHistory(services),
    lenses: (document) => lensesFor(services, document),
  };
}
