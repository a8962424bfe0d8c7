import { Problem } from '../../base/problem';
import type { StreamStart } from '../../broker/reading/reader';
import type { QueueRef } from '../../connections/refs';
import type { MessageList } from '../../sources/message-list';
import { runQuery } from '../../sources/query';
import type { Entry } from '../../sources/snapshot';
import type { MenuContext } from '../../webview/protocol';
import type { Chosen } from '../common/selection';
import { Table, type Loader, type TableDependencies } from './table';

const chosenIn = (table: Table, entries: Entry[]): Chosen => ({
  list: table.list,
  entries,
  refocus: () => table.refocus(),
});

/** The open tables, and what is chosen in them. */
export class Tables {
  private readonly open = new Map<string, Table>();

  constructor(private readonly dependencies: TableDependencies) {}

  /** Opens a table and loads it, or brings up the one that is open under `key`. */
  async show(key: string, list: MessageList, load: Loader): Promise<void> {
    const existing = this.open.get(key);
    if (existing) return existing.panel.reveal();
    const table = new Table(this.dependencies, list, load);
    const { inUse } = this.dependencies.messageLists;
    this.open.set(key, table);
    inUse.add(list);
    table.panel.onDidDispose(() => {
      this.open.delete(key);
      inUse.delete(list);
    });
    try {
      await load(false);
    } catch (error) {
      if (list.entries.length === 0) table.panel.dispose();
      throw error;
    }
  }

  activeSelection(): Chosen | undefined {
    const table = [...this.open.values()].find(({ panel }) => panel.active);
    return table?.selection.size ? chosenIn(table, table.selection.entries()) : undefined;
  }

  /** The queue of a partly loaded table whose button was pressed with nothing selected and nothing filtered out. */
  wholeQueueFor(menu: MenuContext): QueueRef | undefined {
    const table = this.tableFor(menu);
    if (!table || menu.webviewSection !== 'toolbar' || table.selection.size > 0) return undefined;
    const { filter, group, period } = table.query;
    const narrowed = filter.trim() !== '' || group !== undefined || period !== undefined;
    return narrowed || table.list.isComplete ? undefined : table.list.ref;
  }

  /** The selected rows, or else every message that matches the table's query. `loadAll` reads those not yet loaded. */
  async selectionFor(
    menu: MenuContext,
    loadAll: (ref: QueueRef, start?: StreamStart) => Promise<unknown>,
  ): Promise<Chosen | undefined> {
    const table = this.tableFor(menu);
    if (!table) return undefined;
    const { list, selection } = table;
    const { webviewSection: section, position, group } = menu;
    if (section === 'row') {
      const clicked = list.entries.filter((entry) => entry.position === position);
      return chosenIn(table, clicked.some((entry) => selection.has(entry)) ? selection.entries() : clicked);
    }
    if (section === 'toolbar' && selection.size > 0) return chosenIn(table, selection.entries());

    const query = { ...table.query, group: group ?? table.query.group, sort: undefined };
    const { filterProblem } = await runQuery([], query, []);
    if (filterProblem) throw new Problem(filterProblem.text);
    if (list.ref && !list.isComplete) await loadAll(list.ref, list.streamStart);
    const { rows } = await runQuery(list.entries, query, []);
    if (rows.length === 0) throw new Problem('No messages match.');
    return chosenIn(table, rows);
  }

  private tableFor(menu: MenuContext): Table | undefined {
    return [...this.open.values()].find(({ list }) => list.id === menu.tableId);
  }
}
