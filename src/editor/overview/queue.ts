import * as vscode from 'vscode';
import type { QueueRef } from '../../connections/refs';
import { OverviewReader } from '../../topology/overview/reader';
import type { FromOverview, OverviewState, ToOverview } from '../../webview/overview/protocol';
import { setting } from '../common/settings';
import type { OverviewDependencies } from './dependencies';
import { followLink, troubleOf } from './links';

/** As often as the broker renews its statistics. */
const pollMs = 5000;

/** The host's side of a queue's Overview. It asks the broker only while the Overview can be seen. */
class QueueOverviewHost {
  private reader: OverviewReader | undefined;
  private state: OverviewState = {};
  private shown = false;
  private reading = false;
  private afresh = false;
  private connectionChanged = false;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly deps: OverviewDependencies,
    private readonly panel: vscode.WebviewPanel,
    private readonly ref: QueueRef,
  ) {}

  show(shown: boolean): void {
    this.shown = shown;
    if (shown) this.post();
    void this.poll();
  }

  refresh(): void {
    this.afresh = true;
    void this.poll();
  }

  /** The connection may now lead to another broker, or have another password. */
  reconnect(): void {
    this.connectionChanged = true;
    this.refresh();
  }

  async poll(): Promise<void> {
    clearTimeout(this.timer);
    if (this.reading || !this.isSeen()) return;
    this.reading = true;
    this.state = await this.read();
    this.reading = false;
    if (!this.isSeen()) return;
    this.post();
    if (this.afresh) void this.poll();
    else if (setting('refreshSeconds') > 0) this.timer = setTimeout(() => void this.poll(), pollMs);
  }

  /** A disposed panel throws when it is asked, so `shown` comes first. */
  private isSeen(): boolean {
    return this.shown && this.panel.visible;
  }

  private async read(): Promise<OverviewState> {
    const { connections, notifier } = this.deps;
    if (this.connectionChanged) [this.reader, this.state] = [undefined, {}];
    if (this.afresh) this.reader?.forget();
    this.afresh = this.connectionChanged = false;
    try {
      this.reader ??= new OverviewReader({
        broker: await connections.broker(this.ref),
        queue: this.ref.queue,
      });
      const { overview, gap } = await this.reader.read();
      return { overview, gap: gap && troubleOf(gap) };
    } catch (error) {
      const failure = troubleOf(error);
      if (failure.text !== this.state.failure?.text) notifier.record(error);
      return { overview: this.state.overview, failure };
    }
  }

  private post(): void {
    void this.panel.webview.postMessage({ type: 'overviewState', state: this.state } satisfies ToOverview);
  }
}

/** Serves the Overview of a queue's page. The page's other messages are not for it. */
export function attachOverview(
  deps: OverviewDependencies,
  panel: vscode.WebviewPanel,
  ref: QueueRef,
): vscode.Disposable {
  const host = new QueueOverviewHost(deps, panel, ref);
  let wasVisible = panel.visible;
  return vscode.Disposable.from(
    panel.webview.onDidReceiveMessage((message: FromOverview) => {
      if (message.type === 'overviewShown') host.show(message.shown);
      else if (message.type === 'overviewRefresh') host.refresh();
      else followLink(ref, message).catch((error: unknown) => deps.notifier.problem(error, ref.connection));
    }),
    // This also fires when only the focus moves.
    panel.onDidChangeViewState(() => {
      if (panel.visible !== wasVisible) void host.poll();
      wasVisible = panel.visible;
    }),
    deps.connections.onDidChange(() => host.reconnect()),
    { dispose: () => host.show(false) },
  );
}
