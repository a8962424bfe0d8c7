import * as vscode from 'vscode';
import { describeError } from '../../base/problem';
import { queueKey } from '../../connections/refs';
import { completeFilter } from '../../sources/completion';
import type { MessageList } from '../../sources/message-list';
import type { Query } from '../../sources/query';
import type { MenuContext, PageSource, ToHost, ToPage } from '../../webview/protocol';
import { id } from '../common/ids';
import type { MessageTabs } from '../documents/tabs';
import type { OverviewDependencies } from '../overview/dependencies';
import { attachOverview } from '../overview/queue';
import type { MessageLists } from '../state/message-lists';
import { cellText } from './columns';
import { describeActions, describeSource } from './describe';
import { DetailPane } from './detail';
import type { WorkspaceFrames } from './frames';
import { Results } from './results';
import { rowAt, RowSelection } from './selection';
import { UnreadQueue, type UnreadDependencies } from './unread-queue';

export interface TableDependencies extends UnreadDependencies, OverviewDependencies {
  messageLists: MessageLists;
  tabs: MessageTabs;
}

/** A page's messages, and how to read them. */
export interface TableSource {
  from: PageSource;
  list: MessageList;
  /** Reads the source again: all of it, or as much as a page starts with. */
  load(all: boolean): Promise<unknown>;
}

/** The host's side of one page of messages. */
export class Table {
  readonly list: MessageList;
  readonly selection = new RowSelection();
  readonly results: Results;
  readonly detail: DetailPane;
  /** Until the user does something in it, the next queue that is clicked takes its place. */
  isPreview = false;
  private readonly unread: UnreadQueue | undefined;
  private awaitsPage: Partial<Query>[] | undefined = [];
  private version = 0;
  private reads = 0;
  private closed = false;

  constructor(
    private readonly dependencies: TableDependencies,
    private readonly frames: WorkspaceFrames,
    private readonly source: TableSource,
    readonly panel: vscode.WebviewPanel,
  ) {
    const list = (this.list = source.list);
    this.detail = new DetailPane(frames, (detail) => this.post({ type: 'detail', detail }));
    this.unread = list.ref && new UnreadQueue(dependencies, list.ref, () => this.postState());
    this.results = new Results(list, {
      customColumns: () => this.customColumns,
      changed: () => {
        this.selection.keepOnly(this.results.current.rows);
        this.postState();
      },
      failed: (error) => this.fail(error),
    });
    const listening = vscode.Disposable.from(
      dependencies.messageLists.onDidChange((changed) => changed === list && this.listChanged()),
      dependencies.connections.onDidChange(() =>
        this.isUnread ? void this.unread?.count() : this.postState(),
      ),
      ...(list.ref ? [attachOverview(dependencies, panel, list.ref)] : []),
    );
    panel.onDidDispose(() => {
      this.closed = true;
      listening.dispose();
      this.results.stop();
    });
    panel.webview.onDidReceiveMessage((message: ToHost) =>
      this.handle(message).catch((error: unknown) => this.fail(error)),
    );
    void this.unread?.classify();
  }

  get customColumns(): string[] {
    return this.dependencies.storedLists.list('columns', this.owner);
  }

  async setCustomColumns(fields: string[]): Promise<void> {
    await this.dependencies.storedLists.set('columns', this.owner, fields);
    this.results.refresh();
  }

  /** Counts a queue that has not been read, and reads it only if `mayRead` and that costs nothing. */
  async look(mayRead: boolean): Promise<void> {
    if (!this.isUnread) return;
    if ((await this.unread?.count()) && mayRead && !this.closed) await this.load(false);
  }

  async load(all: boolean): Promise<void> {
    this.reads++;
    this.postState();
    try {
      await this.source.load(all);
    } finally {
      this.reads--;
      this.listChanged();
    }
  }

  /** The page owns the query, and hears nothing until it has sent its first. */
  changeQuery(changes: Partial<Query>): void {
    if (this.awaitsPage) this.awaitsPage.push(changes);
    else this.post({ type: 'change', changes });
  }

  refocus(): void {
    if (!this.closed && this.panel.active) this.panel.reveal();
  }

  fail(error: unknown): void {
    if (error instanceof vscode.CancellationError) return;
    this.dependencies.notifier.record(error);
    this.post({ type: 'failed', text: describeError(error) });
  }

  post(message: ToPage): void {
    if (!this.closed) void this.panel.webview.postMessage(message);
  }

  private get owner(): string {
    return this.list.ref ? queueKey(this.list.ref) : 'files';
  }

  private get isUnread(): boolean {
    return this.list.readAt === 0 && this.reads === 0 && !this.closed;
  }

  private listChanged(): void {
    if (this.list.readAt > 0) this.unread?.forget();
    else if (this.unread?.isAsked === false) void this.look(false);
    this.results.refresh();
  }

  private async handle(message: ToHost): Promise<void> {
    const { results, selection, list } = this;
    const { rows } = results.current;
    const entry = 'row' in message ? rowAt(rows, message.row) : undefined;
    switch (message.type) {
      case 'query':
        for (const changes of this.awaitsPage ?? []) this.post({ type: 'change', changes });
        this.awaitsPage = undefined;
        return results.refresh(message.query);
      case 'rows': {
        const columns = results.shownColumns();
        const page = rows.slice(message.start, message.end).map((each) => ({
          position: each.position,
          selected: selection.has(each),
          cells: columns.map((column) => cellText(column, each)),
        }));
        return this.post({ type: 'rows', start: message.start, rows: page });
      }
      case 'select':
        if (entry) selection.select(rows, message.how, entry);
        return this.postState();
      case 'selectAll':
        selection.set(message.selected ? rows : []);
        return this.postState();
      case 'open':
        return entry && this.dependencies.tabs.open(list, entry, { viewColumn: vscode.ViewColumn.Beside });
      case 'command':
        return vscode.commands.executeCommand(id(message.name), {
          ...message.on,
          tableId: list.id,
        } satisfies MenuContext);
      case 'load':
        return this.load(message.all);
      case 'firstLook':
        if (message.step === 'remedy') return void (await this.unread?.remedy?.run());
        if (message.step === 'again') return this.look(false);
        await this.unread?.acceptCosts();
        return this.load(false);
      case 'removeColumn':
        return this.setCustomColumns(this.customColumns.filter((field) => field !== message.id));
      case 'detail': {
        const { index } = message.request;
        const shown =
          index === undefined
            ? (rows.find((row) => selection.has(row)) ?? rows[0])
            : (rows[index] ?? rows.at(-1));
        return this.detail.show(shown, message.request);
      }
      case 'openFrame':
        return this.frames.open(message.frame);
      case 'complete': {
        const { filter, caret } = message;
        return this.post({
          type: 'completions',
          filter,
          items: await completeFilter(list.entries, filter, caret),
        });
      }
      case 'used':
        this.isPreview = false;
    }
  }

  private postState(): void {
    const { list, results, unread } = this;
    const { connections } = this.dependencies;
    const { rows, ...summary } = results.current;
    const source = describeSource(connections, list);
    const columns = results.shownColumns();
    this.post({
      type: 'state',
      state: {
        ...summary,
        ...describeActions(connections, list, unread?.isDeadLetterQueue === true),
        version: ++this.version,
        tableId: list.id,
        from: this.source.from,
        columns: columns.map(({ id, title, width, numeric, custom, field }) => ({
          id,
          title,
          width,
          numeric,
          custom,
          field,
        })),
        common: results.common(),
        unread: this.isUnread ? unread?.shown : undefined,
        rowCount: rows.length,
        selectedCount: this.selection.size,
        source: { ...source, loading: source.loading || this.reads > 0 },
      },
    });
  }
}
