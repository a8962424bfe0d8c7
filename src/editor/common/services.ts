import type * as vscode from 'vscode';
import type { HistoryStore } from '../../files/history/store';
import type { Connections } from '../connections/connections';
import type { MessageTabs } from '../documents/tabs';
import type { QueueListCache } from '../state/queue-list-cache';
import type { MessageLists } from '../state/message-lists';
import type { Tables } from '../table/tables';
import type { TreeNode } from '../tree/nodes';
import type { StoredLists } from '../state/stored-lists';
import type { Notifier } from './notifier';

/** The parts that features share. `features.ts` builds them. */
export interface Services {
  context: vscode.ExtensionContext;
  queuesView: vscode.TreeView<TreeNode>;
  notifier: Notifier;
  storedLists: StoredLists;
  connections: Connections;
  queueLists: QueueListCache;
  messageLists: MessageLists;
  tabs: MessageTabs;
  tables: Tables;
  history: HistoryStore;
  onHistoryChange: vscode.Event<void>;
}
