import * as vscode from 'vscode';
import { describeError } from '../../base/problem';
import { describeExchange } from '../../topology/overview/exchange';
import { answerRoute, type RouteQuestion } from '../../topology/overview/question';
import { isRefusedLogin, openSite } from '../../topology/overview/site';
import type { VirtualHost } from '../../topology/virtual-host';
import type { AnswerState, ExchangeRef, FromOverview, ToOverview } from '../../webview/overview/protocol';
import { id } from '../common/ids';
import type { OverviewDependencies } from './dependencies';
import { exchangeNode, followLink, troubleOf } from './links';

/** The host's side of an exchange's page. It reads the bindings when it comes into view, and never polls. */
export class ExchangePage {
  private host: VirtualHost | undefined;
  private question: RouteQuestion | undefined;
  private refused = false;
  private closed = false;
  /** Tells the latest load from those that it has overtaken. */
  private loads = 0;

  constructor(
    private readonly deps: OverviewDependencies,
    readonly panel: vscode.WebviewPanel,
    private readonly ref: ExchangeRef,
  ) {
    let wasVisible = panel.visible;
    const listening = vscode.Disposable.from(
      panel.webview.onDidReceiveMessage((message: FromOverview) =>
        this.handle(message).catch((error: unknown) => deps.notifier.problem(error, ref.connection)),
      ),
      panel.onDidChangeViewState(() => {
        if (panel.visible && !wasVisible && !this.refused) void this.load();
        wasVisible = panel.visible;
      }),
      deps.connections.onDidChange(() => {
        this.refused = false;
        if (panel.visible) void this.load();
      }),
    );
    panel.onDidDispose(() => {
      this.closed = true;
      listening.dispose();
    });
  }

  private async handle(message: FromOverview): Promise<void> {
    switch (message.type) {
      case 'overviewShown':
        this.post({ type: 'exchangeState', state: { ref: this.ref } });
        return this.load();
      case 'overviewRefresh':
        return this.load();
      case 'exchangeAsk':
        this.question = message.question;
        return this.answer();
      case 'exchangeNewMessage':
        return vscode.commands.executeCommand(id('newMessage'), exchangeNode(this.ref));
      default:
        return followLink(this.ref, message);
    }
  }

  private async load(): Promise<void> {
    const { ref } = this;
    const load = ++this.loads;
    try {
      const broker = await this.deps.connections.broker(ref);
      const site = await broker.withConnection('reading bindings', (connection) =>
        openSite(broker, connection),
      );
      const overview = await describeExchange(site, ref.exchange);
      if (load !== this.loads) return;
      this.host = site.host;
      this.refused = false;
      this.post({ type: 'exchangeState', state: { ref, overview } });
      await this.answer();
    } catch (error) {
      if (load === this.loads) this.fail(error);
    }
  }

  private async answer(): Promise<void> {
    const { host, question } = this;
    if (!host || !question) return;
    let state: AnswerState;
    try {
      state = { answer: await answerRoute(host, this.ref.exchange, question) };
    } catch (error) {
      if (isRefusedLogin(error)) return this.fail(error);
      state = { problem: describeError(error) };
    }
    if (question === this.question && host === this.host) this.post({ type: 'exchangeAnswer', state });
  }

  private fail(error: unknown): void {
    this.host = undefined;
    this.refused = isRefusedLogin(error);
    this.deps.notifier.record(error);
    this.post({ type: 'exchangeState', state: { ref: this.ref, failure: troubleOf(error) } });
  }

  private post(message: ToOverview): void {
    if (!this.closed) void this.panel.webview.postMessage(message);
  }
}
