import * as vscode from 'vscode';
import type { QueueRef } from '../../connections/refs';
import type { Notifier } from '../common/notifier';
import type { Connections } from '../connections/connections';
import type { QueueListCache } from '../state/queue-list-cache';

export interface OverviewDependencies {
  extensionUri: vscode.Uri;
  connections: Connections;
  queueLists: QueueListCache;
  notifier: Notifier;
}

export function attachOverview(
  _deps: OverviewDependencies,
  _panel: vscode.WebviewPanel,
  _ref: QueueRef,
): vscode.Disposable {
  return vscode.Disposable.from();
}
