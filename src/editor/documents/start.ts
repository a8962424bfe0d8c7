import { join } from 'node:path';
import type * as vscode from 'vscode';
import { Logger } from '../../base/log';
import { TabStore } from '../../files/tab-store';
import type { Connections } from '../connections/connections';
import { TabFiles } from './tab-files';

const log = new Logger('tabs');

/** The window's tab files, on a store that is kept tidy. */
export function startTabFiles(
  { globalStorageUri, subscriptions }: vscode.ExtensionContext,
  connections: Connections,
): TabFiles {
  // A workspace's own storage would not do: while the old window's process lives on, a reload gets another folder.
  const store = new TabStore(join(globalStorageUri.fsPath, 'tabs'));
  const files = new TabFiles(store, connections);
  // By then VS Code has told of the tabs that it restored, and reading them marks them as used.
  const pruning = setTimeout(() => {
    files.followEditors();
    store.prune().catch(log.fallback('Tabs of old windows are still stored.'));
  }, 5000);
  subscriptions.push(
    { dispose: () => clearTimeout(pruning) },
    connections.onDidChange(() => files.followEditors()),
  );
  return files;
}
