import { setTimeout as delay } from 'node:timers/promises';
import * as vscode from 'vscode';
import { describeError } from '../../base/problem';
import { count } from '../../base/wording';
import { queueKey } from '../../connections/refs';
import { streamOffsetOf } from '../../message/headers';
import type { MessageList } from '../../sources/message-list';
import { noResult, runQuery, type Query } from '../../sources/query';
import type { MenuContext, TableAction, TableState, ToHost, ToPage } from '../../webview/protocol';
import { id } from '../common/ids';
import type { Notifier } from '../common/notifier';
import type { Connections } from '../connections/connections';
import type { MessageTabs } from '../documents/tabs';
import { attachOverview } from '../overview/queue';
import type { MessageLists } from '../state/message-lists';
import type { QueueListCache } from '../state/queue-list-cache';
import type { StoredLists } from '../state/stored-lists';
import { buildColumns, cellText, type ColumnModel } from './columns';
import { createPanel } from '../common/page';
import { pickColumn } from './pick-column';
import { rowAt, RowSelection } from './selection';

export interface TableDependencies {
  extensionUri: vscode.Uri;
  connections: Connections;
  storedLists: StoredLists;
  messageLists: MessageLists;
  queueLists: QueueListCache;
  tabs: MessageTabs;
  notifier: Notifier;
}

/** Reads the table's source again: all of it, or as much as a table starts with. */
export type Loader = (all: boolean) => Promise<unknown>;

const redrawGapMs = 100;

/** Describes the first message, which has been delivered most often and so has the fewest deliveries left. */
function describeDeliveries(list: MessageList): string | undefined {
  const [head] = list.entries;
  const left = head && list.deliveriesLeft(head);
  const hedge = list.queueDetails?.deliveryLimit?.known ? '' : 'probably ';
  return left === undefined ? undefined : `${hedge}${count(left, 'delivery', 'deliveries')} left`;
}

function describeOffsets({ queueDetails, entries }: MessageList): string | undefined {
  if (queueDetails?.type !== 'stream') return undefined;
  const [first, last] = [entries[0], entries.at(-1)].map((entry) => entry && streamOffsetOf(entry.load()));
  return first === undefined || last === undefined ? undefined : `offsets ${first} to ${last}`;
}

/** The host's side of one table. */
export class Table {
  readonly panel: vscode.WebviewPanel;
  readonly selection = new RowSelection();
  query: Query = { filter: '', groupBy: 'cause' };
  private result = noResult;
  private version = 0;
  private running: AbortController | undefined;
  private stale = false;
  private closed = false;

  constructor(
    private readonly dependencies: TableDependencies,
    readonly list: MessageList,
    private readonly load: Loader,
  ) {
    this.panel = createPanel(dependencies.extensionUri, 'table', list.title);
    const listening = vscode.Disposable.from(
      dependencies.messageLists.onDidChange((changed) => changed === list && this.refresh()),
      ...(list.ref ? [attachOverview(dependencies, this.panel, list.ref)] : []),
      dependencies.connections.onDidChange(() => this.postState()),
    );
    this.panel.onDidDispose(() => {
      this.closed = true;
      listening.dispose();
      this.running?.abort();
    });
    this.panel.webview.onDidReceiveMessage((message: ToHost) =>
      this.handle(message).catch((error: unknown) => this.fail(error)),
    );
  }

  refocus(): void {
    if (!this.closed && this.panel.active) this.panel.reveal();
  }

  private async handle(message: ToHost): Promise<void> {
    const { storedLists, tabs } = this.dependencies;
    const { rows } = this.result;
    const entry = 'row' in message ? rowAt(rows, message.row) : undefined;
    switch (message.type) {
      case 'query':
        this.query = message.query;
        return this.refresh(true);
      case 'rows': {
        const columns = this.columns();
        const page = rows.slice(message.start, message.end).map((each) => ({
          position: each.position,
          selected: this.selection.has(each),
          cells: columns.map((column) => cellText(column, each)),
        }));
        return this.post({ type: 'rows', start: message.start, rows: page });
      }
      case 'select':
        if (entry) this.selection.select(rows, message.how, entry);
        return this.postState();
      case 'selectAll':
        this.selection.set(message.selected ? rows : []);
        return this.postState();
      case 'open':
        return entry && tabs.open(this.list, entry, { viewColumn: vscode.ViewColumn.Beside });
      case 'action':
        return vscode.commands.executeCommand(id(message.action), {
          tableId: this.list.id,
          webviewSection: 'toolbar',
        } satisfies MenuContext);
      case 'load':
        return void (await this.load(message.all));
      case 'addColumn':
        await storedLists.add(
          'columns',
          this.owner,
          await pickColumn(this.list.entries, storedLists.list('columns', this.owner)),
        );
        return this.postState();
      case 'removeColumn':
        await storedLists.remove('columns', this.owner, message.id);
        return this.refresh(true);
    }
  }

  private get owner(): string {
    return this.list.ref ? queueKey(this.list.ref) : 'files';
  }

  private columns(): ColumnModel[] {
    const { list } = this;
    const limited = (list.queueDetails?.deliveryLimit?.returns ?? Infinity) < Infinity;
    return buildColumns(this.dependencies.storedLists.list('columns', this.owner), {
      spansDays: (this.result.histogram?.start ?? Infinity) < new Date().setHours(0, 0, 0, 0),
      isStream: list.queueDetails?.type === 'stream',
      deliveriesLeft: limited ? (entry) => list.deliveriesLeft(entry) : undefined,
    });
  }

  /** Runs the query again. A new query aborts the current run; new messages wait for it, so that many batches cost one run. */
  private refresh(newQuery = false): void {
    if (newQuery) this.running?.abort();
    this.stale = this.running?.signal.aborted === false;
    if (this.stale) return;
    const run = (this.running = new AbortController());
    runQuery(this.list.entries, this.query, this.columns(), run.signal)
      .then(async (result) => {
        run.signal.throwIfAborted();
        this.result = result;
        this.selection.keepOnly(result.rows);
        this.postState();
        if (this.list.loading && result.rows.length > 0) await delay(redrawGapMs);
      })
      .catch((error: unknown) => run.signal.aborted || this.fail(error))
      .finally(() => {
        if (run.signal.aborted) return;
        this.running = undefined;
        if (this.stale) this.refresh();
      });
  }

  private actions(): TableAction[] {
    if (!this.list.ref) return ['publish', 'replay', 'save'];
    if (this.dependencies.connections.canRemoveFrom(this.list))
      return ['replay', 'move', 'copy', 'park', 'save', 'ack'];
    return ['save', 'copy'];
  }

  private postState(): void {
    const { title, ref, entries, total, readAt, loading, problem, queueDetails } = this.list;
    const { rows, ...summary } = this.result;
    const state: TableState = {
      ...summary,
      version: ++this.version,
      tableId: this.list.id,
      columns: this.columns().map(({ id, title, width, numeric, custom }) => ({
        id,
        title,
        width,
        numeric,
        custom,
      })),
      rowCount: rows.length,
      selectedCount: this.selection.size,
      actions: this.actions(),
      source: {
        ...{ title, loaded: entries.length, total, readAt, loading, problem },
        place: ref
          ? [ref.connection, ref.vhost !== '/' && ref.vhost, queueDetails?.type].filter(Boolean).join(' · ')
          : '',
        note: describeDeliveries(this.list),
        offsets: describeOffsets(this.list),
      },
    };
    this.post({ type: 'state', state });
  }

  private fail(error: unknown): void {
    if (error instanceof vscode.CancellationError) return;
    this.dependencies.notifier.record(error);
    this.post({ type: 'failed', text: describeError(error) });
  }

  private post(message: ToPage): void {
    if (!this.closed) void this.panel.webview.postMessage(message);
  }
}
