import { Problem } from '../../base/problem';
import type { Entry } from '../../sources/snapshot';
import type { MenuContext } from '../../webview/protocol';
import { textIn } from '../commands/registry';
import type { MessageList } from '../../sources/message-list';
import type { QueueRef } from '../../connections/refs';
import type { Chosen } from '../pickers/selection';
import { runQuery } from '../../sources/query';
import { Table, type Loader, type TableServices } from './table';

const chosenIn = (table: Table, entries: Entry[]): Chosen => ({
  messageList: table.messageList,
  entries,
  refocus: () => table.refocus(),
});

/** The open tables, and what is chosen in them. */
export class Tables {
  private readonly open = new Map<string, Table>();

  constructor(private readonly services: TableServices) {}

  /** Opens a table and loads it, or brings up the one that is open under `key`. */
  async show(key: string, messageList: MessageList, load: Loader): Promise<void> {
    const existing = this.open.get(key);
    if (existing) return existing.panel.reveal();
    const table = new Table(this.services, messageList, load);
    const { inUse } = this.services.messageLists;
    this.open.set(key, table);
    inUse.add(messageList);
    table.panel.onDidDispose(() => {
      this.open.delete(key);
      inUse.delete(messageList);
    });
    try {
      await load(false);
    } catch (error) {
      if (messageList.entries.length === 0) table.panel.dispose();
      throw error;
    }
  }

  activeSelection(): Chosen | undefined {
    const table = [...this.open.values()].find(({ panel }) => panel.active);
    return table?.selection.size ? chosenIn(table, table.selection.entries()) : undefined;
  }

  /** The queue of a table whose button was pressed with nothing selected and nothing filtered out. */
  wholeQueueFor(argument: unknown): QueueRef | undefined {
    const table = this.tableFor(argument);
    if (!table || textIn(argument, 'webviewSection') !== 'toolbar' || table.selection.size > 0)
      return undefined;
    const { filter, group, period } = table.query;
    const narrowed = filter.trim() !== '' || group !== undefined || period !== undefined;
    return narrowed || table.messageList.isComplete ? undefined : table.messageList.ref;
  }

  /** The selected rows or else, of the whole queue, those that match. For that, `loadAll` reads what is not loaded. */
  async selectionFor(
    argument: unknown,
    loadAll: (ref: QueueRef) => Promise<unknown>,
  ): Promise<Chosen | undefined> {
    const table = this.tableFor(argument);
    if (!table) return undefined;
    const { messageList, selection } = table;
    const { webviewSection: section, position, group } = argument as MenuContext;
    if (section === 'row') {
      const clicked = messageList.entries.filter((entry) => entry.position === position);
      return chosenIn(table, clicked.some((entry) => selection.has(entry)) ? selection.entries() : clicked);
    }
    if (section === 'toolbar' && selection.size > 0) return chosenIn(table, selection.entries());

    const query = { ...table.query, group: group ?? table.query.group, sort: undefined };
    const { filterProblem } = await runQuery([], query, []);
    if (filterProblem) throw new Problem(filterProblem.text);
    if (messageList.ref && !messageList.isComplete) await loadAll(messageList.ref);
    const { rows } = await runQuery(messageList.entries, query, []);
    if (rows.length === 0) throw new Problem('No messages match.');
    return chosenIn(table, rows);
  }

  private tableFor(argument: unknown): Table | undefined {
    return [...this.open.values()].find(({ messageList }) => messageList.id === textIn(argument, 'tableId'));
  }
}
