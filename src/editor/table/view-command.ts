import { Problem } from '../../base/problem';
import type { MenuTarget } from '../../webview/protocol';
import type { Handler } from '../commands/registry';
import type { Notifier } from '../common/notifier';
import type { Table } from './table';
import type { Tables } from './tables';

export interface ViewDependencies {
  tables: Tables;
  notifier: Notifier;
}

/** A command about what a page shows. From the palette, it is about the active page as a whole. */
export const viewCommand =
  (run: (table: Table, on: MenuTarget, notifier: Notifier) => unknown): Handler<ViewDependencies> =>
  ({ tables, notifier }, argument) => {
    const menu = argument.kind === 'table' ? argument.menu : undefined;
    const table = tables.find(menu);
    if (!table) throw new Problem("Open a queue's page first.");
    return run(table, menu ?? { webviewSection: 'toolbar' }, notifier);
  };
