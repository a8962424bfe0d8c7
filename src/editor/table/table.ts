import { setTimeout as delay } from 'node:timers/promises';
import * as vscode from 'vscode';
import { describeError } from '../../base/problem';
import { count } from '../../base/wording';
import type { MenuContext, TableAction, TableState, ToHost, ToPage } from '../../webview/protocol';
import { id } from '../common/ids';
import type { Services } from '../common/services';
import type { MessageList } from '../../sources/message-list';
import { queueKey } from '../../connections/refs';
import { buildColumns, cellText, type ColumnModel } from './columns';
import { createPanel } from './page';
import { pickColumn } from './pick-column';
import { noResult, runQuery, type Query } from '../../sources/query';
import { rowAt, RowSelection } from './selection';

export type TableServices = Pick<
  Services,
  'context' | 'notifier' | 'storedLists' | 'connections' | 'messageLists' | 'tabs'
>;

/** Reads the table's source again: all of it, or as much as a table starts with. */
export type Loader = (all: boolean) => Promise<unknown>;

const redrawGapMs = 100;

/** The head of a queue has been delivered most often, so it has the fewest left. */
function describeDeliveries(messageList: MessageList): string | undefined {
  const [head] = messageList.entries;
  const left = head && messageList.deliveriesLeft(head);
  const hedge = messageList.queueDetails?.deliveryLimit?.known ? '' : 'probably ';
  return left === undefined ? undefined : `${hedge}${count(left, 'delivery', 'deliveries')} left`;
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
    private readonly services: TableServices,
    readonly messageList: MessageList,
    private readonly load: Loader,
  ) {
    this.panel = createPanel(services.context.extensionUri, messageList.title);
    const listening = services.messageLists.onDidChange(
      (changed) => changed === messageList && this.refresh(),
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
    const { storedLists, tabs } = this.services;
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
        return entry && tabs.open(this.messageList, entry, { viewColumn: vscode.ViewColumn.Beside });
      case 'action':
        return vscode.commands.executeCommand(id(message.action), {
          tableId: this.messageList.id,
          webviewSection: 'toolbar',
        } satisfies MenuContext);
      case 'load':
        return void (await this.load(message.all));
      case 'addColumn':
        await storedLists.add(
          'columns',
          this.owner,
          await pickColumn(this.messageList.entries, storedLists.list('columns', this.owner)),
        );
        return this.postState();
      case 'removeColumn':
        await storedLists.remove('columns', this.owner, message.id);
        return this.refresh(true);
    }
  }

  private get owner(): string {
    return this.messageList.ref ? queueKey(this.messageList.ref) : 'files';
  }

  private columns(): ColumnModel[] {
    const { messageList } = this;
    const limited = (messageList.queueDetails?.deliveryLimit?.returns ?? Infinity) < Infinity;
    return buildColumns(this.services.storedLists.list('columns', this.owner), {
      spansDays: (this.result.histogram?.start ?? Infinity) < new Date().setHours(0, 0, 0, 0),
      deliveriesLeft: limited ? (entry) => messageList.deliveriesLeft(entry) : undefined,
    });
  }

  /** A new query drops the run that is under way. New messages wait for it, and then get one run together. */
  private refresh(newQuery = false): void {
    if (newQuery) this.running?.abort();
    this.stale = this.running?.signal.aborted === false;
    if (this.stale) return;
    const run = (this.running = new AbortController());
    runQuery(this.messageList.entries, this.query, this.columns(), run.signal)
      .then(async (result) => {
        run.signal.throwIfAborted();
        this.result = result;
        this.selection.keepOnly(result.rows);
        this.postState();
        if (this.messageList.loading && result.rows.length > 0) await delay(redrawGapMs);
      })
      .catch((error: unknown) => run.signal.aborted || this.fail(error))
      .finally(() => {
        if (run.signal.aborted) return;
        this.running = undefined;
        if (this.stale) this.refresh();
      });
  }

  private actions(): TableAction[] {
    if (!this.messageList.ref) return ['publish', 'replay', 'save'];
    if (this.services.connections.canRemoveFrom(this.messageList))
      return ['replay', 'move', 'copy', 'park', 'save', 'ack'];
    return ['save', 'copy'];
  }

  private postState(): void {
    const { title, ref, entries, total, readAt, loading, problem, queueDetails } = this.messageList;
    const { rows, ...summary } = this.result;
    const state: TableState = {
      ...summary,
      version: ++this.version,
      tableId: this.messageList.id,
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
        note: describeDeliveries(this.messageList),
      },
    };
    this.post({ type: 'state', state });
  }

  private fail(error: unknown): void {
    if (error instanceof vscode.CancellationError) return;
    this.services.notifier.record(error);
    this.post({ type: 'failed', text: describeError(error) });
  }

  private post(message: ToPage): void {
    if (!this.closed) void this.panel.webview.postMessage(message);
  }
}
