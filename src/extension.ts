import { join } from 'node:path';
import * as vscode from 'vscode';
import { registerActions } from './editor/actions';
import { Memory } from './editor/common/memory';
import { Notifier } from './editor/common/notifier';
import type { Services } from './editor/common/services';
import { registerConnections } from './editor/connections';
import { Connections } from './editor/connections/connections';
import { registerDocuments } from './editor/documents';
import { MessageTabs } from './editor/documents/tabs';
import { registerHistory } from './editor/history';
import { Catalog } from './editor/queues/catalog';
import { Listings } from './editor/queues/listings';
import { registerTable } from './editor/table';
import { Tables } from './editor/table/tables';
import { registerTree } from './editor/tree';
import { HistoryStore } from './files/history/store';

export function activate(context: vscode.ExtensionContext): void {
  const log = vscode.window.createOutputChannel('Queue Inspector', { log: true });
  const historyChanged = new vscode.EventEmitter<void>();
  context.subscriptions.push(log, historyChanged);

  const notifier = new Notifier(log);
  const memory = new Memory(context.globalState);
  const connections = new Connections(context);
  const listings = new Listings();
  const tabs = new MessageTabs(connections);
  const services: Services = {
    ...{ context, notifier, memory, connections, listings, tabs },
    catalog: new Catalog(connections, memory),
    tables: new Tables({ context, notifier, memory, connections, listings, tabs }),
    history: new HistoryStore(join(context.globalStorageUri.fsPath, 'history'), () => historyChanged.fire()),
    onHistoryChange: historyChanged.event,
  };
  for (const register of [
    registerConnections,
    registerTree,
    registerDocuments,
    registerActions,
    registerTable,
    registerHistory,
  ]) {
    register(services);
  }
}
