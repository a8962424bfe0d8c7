import type * as vscode from 'vscode';
import { Problem } from '../../base/problem';
import { queueKey, type QueueRef } from '../../connections/refs';
import { byList, membersOf, type Listing } from '../../sources/combined-list';
import type { MessageList } from '../../sources/message-list';
import { isNarrowed, runQuery, type Query } from '../../sources/query';
import type { Entry } from '../../sources/snapshot';
import type { MenuContext } from '../../webview/protocol';
import { createPanel, loadPage } from '../common/page';
import { ledBy, type Chosen } from '../common/selection';
import { WorkspaceFrames } from './frames';
import type { TableSource } from './sources';
import { Table, type TableDependencies } from './table';

const keyOf = ({ from }: TableSource): string => JSON.stringify(from);

/** A stream's page is about the range that was loaded. */
const hasUnloaded = (list: Listing): boolean => !list.isComplete && list.queueDetails?.type !== 'stream';

function chosenIn(table: Table, entries: Entry[]): Chosen | undefined {
  const refocus = (): void => table.refocus();
  const [first, ...others] = byList(table.list, entries).map((part) => ({ ...part, refocus }));
  return first && others.length > 0 ? { ...first, others } : first;
}

/** The clicked row, with the rest of the selection if it is in that. Its queue comes first. */
function clickedIn(table: Table, menu: MenuContext): Chosen {
  const entry = table.entryOf(menu);
  const clicked = entry && chosenIn(table, [entry]);
  if (!clicked) throw new Problem('That message is no longer on the page. Choose it again.');
  const selected = table.selection.has(entry) && chosenIn(table, table.selection.entries());
  return selected ? ledBy(selected, clicked.list) : clicked;
}

/** The open pages of messages, and what is chosen in them. */
export class Tables {
  private readonly open = new Map<string, Table>();
  private readonly frames = new WorkspaceFrames();

  constructor(private readonly dependencies: TableDependencies) {}

  /**
   * Opens a page and reads its messages, or brings up the one that is open.
   * @param filter Shows only these, which takes a new read of the whole source.
   */
  async show(source: TableSource, filter?: string): Promise<void> {
    const existing = this.open.get(keyOf(source));
    const table = existing ?? this.add(source);
    table.isPreview = false;
    // Live messages have not failed, so their causes tell nothing.
    if (table.watch && !existing) table.changeQuery({ groupBy: 'originalRoutingKey' });
    table.panel.reveal();
    table.post({ type: 'showMessages' });
    if (filter !== undefined) table.filterBy(filter);
    else if (existing?.list.readAt && !table.watch) return;
    try {
      await table.load(filter !== undefined);
    } catch (error) {
      if (!existing && table.list.entries.length === 0) table.panel.dispose();
      throw error;
    }
  }

  /**
   * Opens a page over several queues, which reads them at once only where that costs nothing.
   * @param filter Shows only these, which takes a new read.
   */
  async showSeveral(source: TableSource, filter?: string): Promise<void> {
    const table = this.open.get(keyOf(source)) ?? this.add(source);
    table.panel.reveal();
    if (filter !== undefined) table.filterBy(filter);
    await (table.list.readAt > 0 && filter !== undefined ? table.load(false) : table.look(true));
  }

  /** Opens a queue's page, which reads messages only where that costs nothing. */
  async preview(source: TableSource): Promise<void> {
    const existing = this.open.get(keyOf(source));
    if (existing) return existing.panel.reveal();
    const replaced = [...this.open.values()].filter(({ isPreview, panel }) => isPreview && panel.visible);
    const table = this.add(source);
    table.isPreview = true;
    for (const { panel } of replaced) panel.dispose();
    await table.look(true);
  }

  /** Takes over a page that VS Code has kept through a reload. A queue is not read, and a watch is not started. */
  restore(source: TableSource, panel: vscode.WebviewPanel): void {
    if (this.open.has(keyOf(source))) return void panel.dispose();
    const table = this.add(source, loadPage(this.dependencies.extensionUri, 'table', panel));
    if (table.watch) return;
    ((source.list.ref ?? table.several) ? table.look(false) : table.load(false)).catch((error: unknown) =>
      table.fail(error),
    );
  }

  /** The page that a menu was opened in, or else the active one. */
  find(menu?: MenuContext): Table | undefined {
    return [...this.open.values()].find(({ list, panel }) =>
      menu ? list.id === menu.tableId : panel.active,
    );
  }

  /** What the page of a list's queue is narrowed to, if it is on one. A page that can be seen goes first. */
  queryOf({ ref, id }: MessageList): Query | undefined {
    const isIt = (list: MessageList): boolean =>
      ref && list.ref ? queueKey(list.ref) === queueKey(ref) : list.id === id;
    const pages = [...this.open.values()].filter(({ list }) => membersOf(list).some(isIt));
    return (pages.find(({ panel }) => panel.visible) ?? pages[0])?.results.query;
  }

  activeSelection(): Chosen | undefined {
    const table = this.find();
    return table?.selection.size ? chosenIn(table, table.selection.entries()) : undefined;
  }

  /** The queue of a partly loaded table whose button was pressed with nothing selected and nothing filtered out. */
  wholeQueueFor(menu: MenuContext): QueueRef | undefined {
    const table = this.find(menu);
    if (!table || menu.webviewSection !== 'toolbar' || table.selection.size > 0) return undefined;
    return isNarrowed(table.results.query) || !hasUnloaded(table.list) ? undefined : table.list.ref;
  }

  /** The selected rows, or else every message that matches the table's query. `loadAll` reads those not yet loaded. */
  async selectionFor(
    menu: MenuContext,
    loadAll: (ref: QueueRef) => Promise<unknown>,
  ): Promise<Chosen | undefined> {
    const table = this.find(menu);
    if (!table) return undefined;
    const { list, selection } = table;
    const { webviewSection: section, group } = menu;
    if (section === 'row') return clickedIn(table, menu);
    if (section === 'toolbar' && selection.size > 0) return chosenIn(table, selection.entries());

    const query = { ...table.results.query, sort: undefined };
    if (group !== undefined) query.chosen = { ...query.chosen, [query.groupBy]: group };
    const { filterProblem } = await runQuery([], query, []);
    if (filterProblem) throw new Problem(filterProblem.text);
    if (hasUnloaded(list)) await (list.ref ? loadAll(list.ref) : table.several && table.load(true));
    const { rows } = await runQuery(list.entries, query, []);
    if (rows.length === 0) throw new Problem('No messages match.');
    const chosen = chosenIn(table, rows);
    return chosen && { ...chosen, caveat: table.several?.gaps('searched').join(' ') };
  }

  private add(
    source: TableSource,
    panel = createPanel(
      this.dependencies.extensionUri,
      'table',
      source.list.title + (source.from.kind === 'watch' ? ' (live)' : ''),
    ),
  ): Table {
    const table = new Table(this.dependencies, this.frames, source, panel);
    const { messageLists } = this.dependencies;
    this.open.set(keyOf(source), table);
    messageLists.inUse.add(source.list);
    panel.onDidDispose(() => {
      this.open.delete(keyOf(source));
      messageLists.release(source.list);
    });
    return table;
  }
}
