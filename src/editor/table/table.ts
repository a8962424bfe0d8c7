import * as vscode from 'vscode';
import { describeError } from '../../base/problem';
import { queueKey } from '../../connections/refs';
import { byList, CombinedList, membersOf, type Listing } from '../../sources/combined-list';
import { completeFilter } from '../../sources/completion';
import type { Query } from '../../sources/query';
import type { Entry } from '../../sources/snapshot';
import type { MenuContext, MenuTarget, ToHost, ToPage } from '../../webview/protocol';
import { id } from '../common/ids';
import type { MessageTabs } from '../documents/tabs';
import type { OverviewDependencies } from '../overview/dependencies';
import { attachOverview } from '../overview/queue';
import type { LoaderDependencies } from '../state/message-loader';
import type { WatchSession } from '../watch/session';
import { DetailPane } from './detail';
import type { WorkspaceFrames } from './frames';
import { QueueSet } from './queue-set';
import { Results } from './results';
import { rowAt, RowSelection } from './selection';
import type { TableSource } from './sources';
import { pageRows, pageState } from './state';
import { UnreadQueue, type BeforeReading } from './unread-queue';

export interface TableDependencies extends LoaderDependencies, OverviewDependencies {
  tabs: MessageTabs;
}

/** The host's side of one page of messages. */
export class Table {
  readonly list: Listing;
  readonly selection = new RowSelection();
  readonly results: Results;
  readonly detail: DetailPane;
  /** Only for a page over several queues. */
  readonly several: QueueSet | undefined;
  readonly watch: WatchSession | undefined;
  /** Until the user does something in it, the next queue that is clicked takes its place. */
  isPreview = false;
  private readonly unread: BeforeReading | undefined;
  private awaitsPage: Partial<Query>[] | undefined = [];
  /** In a watch, the row that the user went to, and where the page has it. */
  private cursor: { entry: Entry; index: number } | undefined;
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
    this.detail = new DetailPane(frames, 'scopes' in source, (detail) =>
      this.post({ type: 'detail', detail }),
    );
    const changed = (): void => this.postState();
    const single = list.ref && new UnreadQueue(dependencies, list.ref, changed);
    this.several =
      'scopes' in source ? new QueueSet(dependencies, source.scopes, source.list, changed) : undefined;
    this.watch = 'watch' in source ? source.watch : undefined;
    this.unread = single ?? this.several;
    this.results = new Results(list, {
      isLive: this.watch !== undefined,
      customColumns: () => this.customColumns,
      changed: () => {
        this.selection.keepOnly(this.results.current.rows);
        this.postState();
        this.followCursor();
      },
      failed: (error) => this.fail(error),
    });
    const listening = vscode.Disposable.from(
      dependencies.messageLists.onDidChange((each) => membersOf(list).includes(each) && this.listChanged()),
      dependencies.connections.onDidChange(() =>
        this.isUnread ? void this.unread?.count() : this.postState(),
      ),
      ...(this.watch ? [this.watch, this.watch.onDidChange(changed)] : []),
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
    void single?.classify();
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
      await ('load' in this.source ? this.source.load(all) : this.several?.read(all));
    } finally {
      this.reads--;
      this.listChanged();
    }
  }

  filterBy(filter: string): void {
    this.changeQuery({ filter, chosen: undefined, period: undefined });
  }

  /** The row that a menu was opened on, or for a field, the one in the detail pane. */
  entryOf(menu: MenuTarget | undefined): Entry | undefined {
    return menu?.webviewSection === 'field'
      ? this.detail.entry
      : this.list.entries.find((entry) => entry.id === menu?.rowId);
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
    return this.list.ref ? queueKey(this.list.ref) : this.several ? 'queues' : 'files';
  }

  private get isUnread(): boolean {
    return this.list.readAt === 0 && this.reads === 0 && !this.closed;
  }

  /** Messages that were under way when a watch was paused still push the rows down. */
  private followCursor(): void {
    const index = this.cursor ? this.results.current.rows.indexOf(this.cursor.entry) : -1;
    if (!this.cursor || index < 0 || index === this.cursor.index) return;
    this.post({ type: 'rowsMoved', by: index - this.cursor.index, cursor: (this.cursor.index = index) });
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
        this.cursor = undefined;
        return results.refresh(message.query);
      case 'rows':
        return this.post({ type: 'rows', start: message.start, rows: pageRows(results, selection, message) });
      case 'select':
        if (entry) selection.select(rows, message.how, entry);
        if (this.watch) this.cursor = entry && { entry, index: message.row.index };
        this.postState();
        return this.followCursor();
      case 'selectAll':
        selection.set(message.selected ? rows : []);
        return this.postState();
      case 'open': {
        const [part] = entry ? byList(list, [entry]) : [];
        return (
          entry &&
          part &&
          this.dependencies.tabs.open(part.list, entry, { viewColumn: vscode.ViewColumn.Beside })
        );
      }
      case 'command':
        // The command acts on the rows that are in view.
        this.watch?.take('pause');
        return vscode.commands.executeCommand(id(message.name), {
          ...message.on,
          tableId: list.id,
        } satisfies MenuContext);
      case 'load':
        return this.load(message.all);
      case 'firstLook':
        if (message.step === 'remedy') return void (await this.unread?.remedy?.run());
        if (message.step === 'again') return this.look(false);
        await this.unread?.acceptCosts(message.leftOut ?? []);
        return this.load(false);
      case 'watch':
        // What was selected to be read would stay the subject of the buttons while it scrolls out of sight.
        if (message.step === 'resume') {
          selection.set([]);
          this.cursor = undefined;
        }
        return this.watch?.take(message.step);
      case 'chooseQueues':
        if (list instanceof CombinedList) list.restart(0);
        return this.listChanged();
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
    const { source, results, several, unread } = this;
    const isDeadLetterQueue = unread?.isDeadLetterQueue === true;
    const shown = { source, results, several, isDeadLetterQueue, isReading: this.reads > 0 };
    this.post({
      type: 'state',
      state: {
        ...pageState(this.dependencies.connections, shown),
        version: ++this.version,
        unread: this.isUnread ? unread?.shown : undefined,
        live: this.watch?.state,
        selectedCount: this.selection.size,
      },
    });
  }
}
