import type * as vscode from 'vscode';
import type { Notifier } from '../common/notifier';
import type { Connections } from '../connections/connections';
import type { QueueListCache } from '../state/queue-list-cache';

export interface OverviewDependencies {
  extensionUri: vscode.Uri;
  connections: Connections;
  queueLists: QueueListCache;
  notifier: Notifier;
}
