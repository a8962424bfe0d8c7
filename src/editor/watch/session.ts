import { randomUUID } from 'node:crypto';
import * as vscode from 'vscode';
import { describeSubject, executeWatch, planWatch, type WatchPlan } from '../../actions/watch';
import { describeError } from '../../base/problem';
import { formatDuration, formatTime } from '../../base/wording';
import type { Broker } from '../../broker/broker';
import { LiveFeed, liveWindow } from '../../sources/live-feed';
import type { MessageList } from '../../sources/message-list';
import type { MessageSink, ReadResult } from '../../sources/source';
import type { LiveState, WatchSource, WatchStep } from '../../webview/protocol';
import { confirm } from '../common/dialogs';
import { id } from '../common/ids';
import { commandButton, type Notifier } from '../common/notifier';
import { withProgress } from '../common/progress';
import { setting } from '../common/settings';
import { escapeLabel } from '../common/text';
import type { Connections } from '../connections/connections';
import type { RunningWatches } from './running';

export interface WatchDependencies {
  connections: Connections;
  notifier: Notifier;
  watches: RunningWatches;
}

const maxGapsTold = 3;

/** The watch of one page, which can be stopped and started again. */
export class WatchSession implements vscode.Disposable {
  private readonly changed = new vscode.EventEmitter<void>();
  /** Tells of changes that leave the messages as they are. */
  readonly onDidChange = this.changed.event;
  private feed: LiveFeed | undefined;
  private abort: AbortController | undefined;
  private gaps: { from: number; to?: number; why: string }[] = [];
  private missed = 0;
  private isLive = false;
  private isStream = false;
  private endedAt: number | undefined;
  private ending: string | undefined;

  constructor(
    private readonly dependencies: WatchDependencies,
    private readonly source: WatchSource,
    private readonly list: MessageList,
  ) {}

  get state(): LiveState {
    const gaps = this.gaps.slice(-maxGapsTold).map(({ from, to, why }) => {
      const until =
        to === undefined
          ? `since ${formatTime(from, true)}`
          : `from ${formatTime(from, true)} to ${formatTime(to, true)}`;
      const what = this.isStream ? 'The stream was not read' : 'Nothing was watched';
      return `${what} ${until}. ${why}${to === undefined ? ' Trying again…' : ''}`;
    });
    return {
      ...(this.feed?.figures(this.endedAt ?? Date.now()) ?? {
        isPaused: false,
        waiting: 0,
        dropped: 0,
        rates: [],
      }),
      status: !this.abort ? 'stopped' : this.isLive ? 'watching' : 'connecting',
      missed: this.missed,
      notices: [...gaps, ...(this.ending ? [this.ending] : [])],
    };
  }

  /** Plans the watch and has it confirmed. It resolves once that runs. */
  async start(): Promise<void> {
    if (this.abort) return;
    const abort = (this.abort = new AbortController());
    this.changed.fire();
    try {
      const plan = await this.confirmedPlan();
      abort.signal.throwIfAborted();
      const runId = randomUUID();
      const ended = this.run(plan, runId, abort).catch((error: unknown) =>
        this.dependencies.notifier.problem(error),
      );
      this.dependencies.watches.add(runId, { stop: () => abort.abort(), ended });
    } catch (error) {
      this.abort = undefined;
      this.changed.fire();
      throw abort.signal.aborted ? new vscode.CancellationError() : error;
    }
  }

  take(step: WatchStep): void {
    if (step === 'stop') this.abort?.abort();
    else if (step !== 'pause' || this.abort) this.feed?.[step]();
    if (step === 'clear') this.gaps = this.gaps.filter(({ to }) => to === undefined);
    this.changed.fire();
  }

  dispose(): void {
    this.abort?.abort();
  }

  private async confirmedPlan(): Promise<WatchPlan> {
    const { connections, notifier } = this.dependencies;
    const { connection, vhost, subject } = this.source;
    const request = {
      broker: await connections.broker(this.source),
      subject,
      limitMs: Math.min(setting('watchMinutes'), 10_000) * 60_000,
    };
    const plan = await withProgress('Planning to watch', ({ signal }) => planWatch(request, signal));
    const { problem, instead, label, notes, warnings, mayDoHarm, method } = plan;
    if (problem && instead !== undefined) {
      const other = { kind: 'exchange', connection, vhost, info: { name: instead } };
      notifier.show('error', problem.message, [
        commandButton('Watch the Alternate Exchange', 'watchExchange', other),
      ]);
      throw new vscode.CancellationError();
    }
    if (problem) throw problem;
    const paragraphs = [`Connection: ${plan.connection}`, warnings.map((line) => `⚠ ${line}`), notes];
    if (method?.kind !== 'stream')
      await confirm(`Watch ${label}?`, paragraphs, mayDoHarm ? 'Watch Despite the Risk' : 'Watch');
    return plan;
  }

  private async run(plan: WatchPlan, runId: string, abort: AbortController): Promise<void> {
    const { connections } = this.dependencies;
    const { broker } = plan.request;
    this.isStream = plan.method?.kind === 'stream';
    const item = vscode.window.createStatusBarItem(vscode.StatusBarAlignment.Left);
    item.name = 'RabbitMQ Watch';
    item.text = `$(pulse) Watching ${escapeLabel(this.list.title)}`;
    item.tooltip = `Stop watching ${describeSubject(this.source.subject)} on ${plan.connection}`;
    item.command = { title: 'Stop Watching', command: id('stopWatching'), arguments: [{ id: runId }] };
    item.show();
    const isSame = ({ address, readOnly }: Broker): boolean =>
      address === broker.address && readOnly === broker.readOnly;
    const listening = connections.onDidChange(async () => {
      if (await connections.broker(this.source).then(isSame, () => false)) return;
      this.ending = 'The watch has ended, as its connection was changed.';
      abort.abort();
    });
    const ticking = setInterval(() => this.changed.fire(), 1000);
    [this.gaps, this.missed, this.endedAt, this.ending] = [[], 0, undefined, undefined];
    // Half of the budget is for what comes during a pause.
    const memoryBudget = setting('memoryBudgetMiB') / 2;
    const source = {
      keepNewest: liveWindow,
      read: (sink: MessageSink) => this.read(plan, sink, abort.signal, memoryBudget),
    };
    await this.list.load(source, { memoryBudget }).finally(() => {
      clearInterval(ticking);
      vscode.Disposable.from(item, listening).dispose();
      [this.abort, this.isLive, this.endedAt] = [undefined, false, Date.now() + 1000];
      this.setGap(undefined);
      this.changed.fire();
    });
  }

  private async read(
    plan: WatchPlan,
    sink: MessageSink,
    signal: AbortSignal,
    maxWaitingBytes: number,
  ): Promise<ReadResult> {
    const { connection, vhost, subject } = this.source;
    const origin = { connection, vhost, queue: subject.kind === 'queue' ? subject.queue : undefined };
    const feed = (this.feed = new LiveFeed(sink, origin, maxWaitingBytes));
    const { error, timedOut } = await executeWatch(
      plan,
      {
        onMessages: (messages) => feed.add(messages),
        onGap: (why, since) => {
          this.isLive = why === undefined;
          this.setGap(why, since);
          this.changed.fire();
        },
        onMissed: (messages) => (this.missed = messages),
      },
      { signal, acceptsHarm: true },
    );
    if (timedOut)
      this.ending = `The watch has ended after its limit of ${formatDuration(plan.request.limitMs)}.`;
    if (error) this.dependencies.notifier.record(error);
    return { problem: error && describeError(error) };
  }

  private setGap(why: string | undefined, since = Date.now()): void {
    const last = this.gaps.at(-1);
    const open = last?.to === undefined ? last : undefined;
    this.feed?.setGap(why !== undefined, since);
    if (open && why === undefined) open.to = Date.now();
    else if (open && why !== undefined) open.why = why;
    else if (why !== undefined) this.gaps = [...this.gaps.slice(-maxGapsTold), { from: since, why }];
  }
}
