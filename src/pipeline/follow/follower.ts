import { setTimeout as delay } from 'node:timers/promises';
import type { Broker } from '../../broker/broker';
import type { QueueDetails } from '../../broker/reading/queue-details';
import type { ReplayResult } from '../../files/history/replay-result';
import { summarise } from '../../message/filter/facets';
import type { SendObserver } from '../destinations/broker';
import { visiting, type SelectedMessage } from '../destinations/destination';
import type { JobContext } from '../job';
import type { Outcome } from '../outcome';
import type { Look } from '../rounds';
import { BrokerChecks } from '../routing/broker-checks';
import type { Sendable } from '../routing/router';
import { runJob } from '../run';
import { everything } from '../selectors';
import { FailureQueue } from './failure-queue';
import { OwnMessages } from './own-messages';
import { TargetQueue } from './target-queue';

const countEveryMs = 250;
const maxQueues = 50;
const maxCauses = 5;

export interface FollowOptions {
  /** The targets' virtual host. */
  broker: Broker;
  replayId: string;
  /** The queue that the messages are taken from, if it is on that virtual host. */
  sourceQueue: string | undefined;
  /** Whether a queue may be read to see whose failures it has. */
  mayRead(queue: string, details: QueueDetails): boolean;
  reading: Pick<JobContext, 'store' | 'sensitive' | 'onRescued'>;
}

/** What one round of counts has shown. */
export interface Counts {
  /** A message has left a target. */
  isMoving: boolean;
  /** A failure queue has grown. */
  isFailing: boolean;
}

/** Follows a replay's messages after the confirm. It counts queues, which costs nothing, and reads one only when told to. */
export class Follower implements SendObserver {
  readonly own: OwnMessages;
  sentCount = 0;
  /** What the reads after the run had to tell, such as a rescue. */
  readonly notices = new Set<string>();
  private readonly targets = new Map<string, TargetQueue>();
  private readonly failures = new Map<string, FailureQueue | undefined>();
  private readonly prepared = new WeakSet<object>();
  private hasUnknownTargets = false;
  private hasUnknownRoutes = false;
  private lastSentAt = 0;
  private countedAt = 0;
  private run: Outcome | undefined;

  constructor(private readonly options: FollowOptions) {
    this.own = new OwnMessages(options.replayId);
  }

  opened(outcome: Outcome): void {
    const { sourceQueue } = this.options;
    const ready = outcome.queueDetails?.ready ?? 0;
    this.run = outcome;
    if (sourceQueue !== undefined)
      this.failures.set(sourceQueue, new FailureQueue(sourceQueue, () => ready - outcome.done));
  }

  /** A failure queue must be counted before the first message that can fail into it. */
  beforeSending(
    { queue: from }: SelectedMessage,
    { decision }: Sendable,
    checks: BrokerChecks,
  ): Promise<void> | undefined {
    if (this.prepared.has(decision)) return undefined;
    this.prepared.add(decision);
    const names = [from, ...(decision.onFailure ?? []).flat()].filter((name) => name !== undefined);
    const fresh = [...new Set(names)].filter((name) => !this.failures.has(name));
    if (fresh.length === 0 || this.failures.size >= maxQueues) return undefined;
    const counting = fresh.map(async (name) => {
      const counts = await checks.count(name);
      this.failures.set(
        name,
        typeof counts === 'object' ? new FailureQueue(name, () => counts.ready) : undefined,
      );
    });
    return Promise.all(counting).then(() => undefined);
  }

  sent({ copy, decision: { queues, onFailure } }: Sendable): void {
    this.sentCount++;
    this.lastSentAt = Date.now();
    this.own.sent(copy);
    if (!onFailure || onFailure.includes(undefined)) this.hasUnknownRoutes = true;
    if (!queues) this.hasUnknownTargets = true;
    for (const name of queues ?? []) {
      if (!this.targets.has(name) && this.targets.size < maxQueues) this.targets.set(name, new TargetQueue());
      const target = this.targets.get(name);
      if (target) target.sent();
      else this.hasUnknownTargets = true;
    }
  }

  /** The targets in which messages are known to wait. */
  get waitingIn(): string[] {
    return [...this.targets].filter(([, { waiting }]) => waiting).map(([name]) => name);
  }

  /** Counts the queues again and again, until `goesOn` says no or the signal is aborted. */
  async count(signal: AbortSignal | undefined, goesOn: (counts: Counts) => Promise<boolean>): Promise<void> {
    await this.options.broker.withConnection(
      'following a replay',
      async (connection) => {
        const checks = new BrokerChecks(connection);
        const pauseMs = countEveryMs * Math.ceil((this.targets.size + this.failures.size) / 5);
        while (!signal?.aborted && (await goesOn(await this.countOnce(checks))))
          await delay(pauseMs, undefined, { signal }).catch(() => undefined);
      },
      signal,
    );
  }

  /**
   * Reads the failure queues whose counts are unexplained.
   * @param lookAtSource For a source that the replay still has to itself.
   */
  async identify(signal: AbortSignal | undefined, lookAtSource?: Look): Promise<void> {
    for (const failure of this.failureQueues.filter((each) => each.isUnexplained && !each.isUnreadable)) {
      const { name } = failure;
      const causes = new Map<string, number>();
      const level = failure.level();
      const destination = visiting((batch) => {
        for (const { message, position } of batch) {
          if (!this.own.recognises(message, position > level)) continue;
          const { cause } = summarise(message, name);
          causes.set(cause, (causes.get(cause) ?? 0) + 1);
        }
      });
      const approve = (details: QueueDetails): boolean => {
        failure.expires = details.expiresMessages;
        failure.isUnreadable = !this.options.mayRead(name, details);
        return !failure.isUnreadable;
      };
      const source = { broker: this.options.broker, queue: name };
      const details = this.run?.queueDetails;
      const inRun = lookAtSource && name === this.options.sourceQueue && details;
      if (inRun && !approve({ ...details, ready: failure.ready })) continue;
      const outcome = await (inRun
        ? lookAtSource(destination)
        : runJob(
            { source, selector: everything, destination, remove: false },
            { ...this.options.reading, signal, approve },
          ));
      const told = (lookAtSource && this.run?.notices) ?? this.notices;
      for (const notice of outcome.notices) told.add(notice);
      if (outcome.error) failure.isUnreadable = true;
      else if (!outcome.cancelled && !signal?.aborted) failure.read(outcome.done, causes);
    }
  }

  result(): ReplayResult {
    const counts = [...this.targets.values()].map(({ waiting }) => waiting);
    const isCounted =
      !this.hasUnknownTargets && this.countedAt >= this.lastSentAt && !counts.includes(undefined);
    const causes = new Map<string, number>();
    for (const [cause, messages] of this.failureQueues.flatMap((each) => [...each.causes]))
      causes.set(cause, (causes.get(cause) ?? 0) + messages);
    return {
      sent: this.sentCount,
      seconds: Math.max(0, Math.round((this.countedAt - this.lastSentAt) / 1000)),
      waiting: isCounted
        ? Math.min(
            this.sentCount,
            counts.reduce<number>((sum, each = 0) => sum + each, 0),
          )
        : undefined,
      queues: this.failureQueues.map((each) => each.result()),
      causes: Array.from(causes, ([cause, messages]) => ({ cause, messages }))
        .sort((a, b) => b.messages - a.messages)
        .slice(0, maxCauses),
      filter: this.own.filter,
      routesUnknown: this.hasUnknownRoutes || undefined,
    };
  }

  private get failureQueues(): FailureQueue[] {
    return [...this.failures.values()].filter((each) => each !== undefined);
  }

  /** The targets first, so that a message which fails in between is seen in both and not in neither. */
  private async countOnce(checks: BrokerChecks): Promise<Counts> {
    const moving = await Promise.all(
      [...this.targets].map(async ([name, target]) => {
        const counts = await checks.count(name);
        return target.counted(typeof counts === 'object' ? counts.ready : undefined);
      }),
    );
    const failing = await Promise.all(
      this.failureQueues.map(async (failure) => {
        const counts = await checks.count(failure.name);
        return typeof counts === 'object' && failure.counted(counts);
      }),
    );
    this.countedAt = Date.now();
    return { isMoving: moving.includes(true), isFailing: failing.includes(true) };
  }
}
