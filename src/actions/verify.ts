import { randomBytes } from 'node:crypto';
import { Logger } from '../base/log';
import { describeError, Problem } from '../base/problem';
import { count, formatDuration, formatNumber } from '../base/wording';
import type { QueueDetails } from '../broker/reading/queue-details';
import { drainedQueue, totalOf, type ReplayResult } from '../files/history/replay-result';
import { diagnose } from '../message/failure/diagnose';
import type { Message } from '../message/message';
import { Follower } from '../pipeline/follow/follower';
import { nobodyConsumes, ReplayStages, stageCount } from '../pipeline/follow/stages';
import { waitForResult } from '../pipeline/follow/wait';
import type { Outcome } from '../pipeline/outcome';
import type { ExecuteContext } from './context';
import type { Plan } from './plan';
import { readingCosts } from './reading-costs';
import { rewriterFor, type Request } from './request';

// Finding out whether a replay has worked.

const log = new Logger('following');

/** The deepest queue that is read unasked. */
const maxFreeDepth = 10_000;

export interface Followed {
  result: ReplayResult;
  /** Why it is not known to have gone well, other than that messages came back. */
  doubt?: string;
  notices: string[];
}

export interface FollowContext {
  signal?: AbortSignal;
  onCount?: (result: ReplayResult) => void;
}

export const hasWorked = ({ result, doubt }: Followed): boolean =>
  doubt === undefined &&
  drainedQueue(result) === undefined &&
  totalOf(result, 'failedAgain') + totalOf(result, 'unread') === 0;

/** Gives a replay that is to be followed the id by which its messages are known again. */
export function withReplayId(request: Request): Request {
  const { to, verify } = request;
  if (!verify || to?.target.kind !== 'origin') return request;
  return {
    ...request,
    to: { ...to, target: { ...to.target, replayId: `r${randomBytes(5).toString('hex')}` } },
  };
}

export function planVerifying(plan: Plan): void {
  const { verify, selection } = plan.request;
  if (!verify || plan.action !== 'replay') return;
  const wait = formatDuration(verify.seconds * 1000);
  // What one stage hands back would be hidden from the next.
  const hides = plan.costs.some(({ kind }) => kind === 'delay');
  if (!verify.inStages) {
    plan.notes.push(
      `For ${wait} afterwards, the dead-letter queues are checked for messages that fail again. One that grows is read only if reading it has no side effects.`,
    );
    if (selection.kind !== 'saved' && plan.removes > 1 && !hides) plan.alternatives.unshift('stages');
    return;
  }
  if (hides)
    throw new Problem(
      "The queue's retry delay hides the messages that are read, so it cannot be replayed in stages. Replay it at once, or with a rate limit.",
    );
  plan.notes.push(
    `The replay sends 1 message, then 10, then 100, then larger batches. It waits for consumers to take each stage, and after each of the first three it waits ${wait} for failures.`,
    'It stops if more than a tenth fail again, or if no consumer takes them. The rest then stay where they are.',
  );
  if (plan.costs.some(({ kind }) => kind === 'deliveries' || kind === 'noTailCopy')) {
    plan.warnings.push(
      `Each of the ${formatNumber(stageCount(plan.count))} stages reads the queue, and reads it up to twice more if failures arrive. Each read adds 1 to the delivery count of the messages that stay in the queue.`,
    );
  }
}

/** Follows one run of a plan. */
export class Verifier {
  readonly follower: Follower;
  readonly stages: ReplayStages | undefined;

  private constructor(
    private readonly plan: Plan,
    private readonly context: ExecuteContext,
    private readonly verify: NonNullable<Request['verify']>,
    { broker, replayId }: Pick<ConstructorParameters<typeof Follower>[0], 'broker' | 'replayId'>,
  ) {
    const { selection } = plan.request;
    const sourceQueue =
      selection.kind !== 'saved' && selection.broker.isSameVhost(broker) ? selection.queue : undefined;
    const mayRead = (queue: string, details: QueueDetails): boolean => {
      const costs = readingCosts(details, { held: details.ready });
      // The plan of a replay in stages has told what reading its source costs.
      if (verify.inStages && queue === sourceQueue)
        return !costs.some(({ kind }) => kind === 'memory' || kind === 'crash');
      return (
        details.described && costs.length === 0 && details.type !== 'stream' && details.ready <= maxFreeDepth
      );
    };
    const reading = { store: context.store, sensitive: !broker.history };
    this.follower = new Follower({ broker, replayId, sourceQueue, mayRead, reading });
    const options = { total: plan.count, seconds: verify.seconds, isSendable: sendableTest(plan) };
    this.stages = verify.inStages ? new ReplayStages(this.follower, options, context) : undefined;
  }

  static of(plan: Plan, context: ExecuteContext): Verifier | undefined {
    const { verify, to } = plan.request;
    const replayId = to?.target.kind === 'origin' ? to.target.replayId : undefined;
    return verify && to && replayId
      ? new Verifier(plan, context, verify, { broker: to.broker, replayId })
      : undefined;
  }

  /** Waits for the result, and keeps it in the history. A replay that has stopped has its result already. It never rejects. */
  async follow({ historyId, stopped }: Outcome, { signal, onCount }: FollowContext): Promise<Followed> {
    const { follower } = this;
    const { seconds, inStages } = this.verify;
    let kept = Promise.resolve();
    let keptFigures = '';
    const keep = (result: ReplayResult, isFinal: boolean): void => {
      const figures = JSON.stringify([
        result.waiting === 0,
        result.queues.map(({ failedAgain }) => failedAgain),
      ]);
      if (historyId === undefined || (figures === keptFigures && !isFinal)) return;
      keptFigures = figures;
      kept = kept
        .then(() => this.context.store.noteResult(historyId, result))
        .catch(log.fallback('The result was not kept.'));
    };
    let doubt: string | undefined;
    try {
      const wait = { seconds, signal, untilTaken: inStages, lingers: true, endsEarly: false };
      const counted = (result: ReplayResult): void => {
        keep(result, false);
        onCount?.(result);
      };
      const waited =
        stopped === undefined &&
        (await waitForResult(follower, { ...wait, matters: (failures) => failures > 0, onCount: counted }));
      if (waited && waited.standsStill) doubt = nobodyConsumes(follower.waitingIn, seconds);
    } catch (error) {
      if (!signal?.aborted)
        doubt = `The ${count(this.plan.count)} could not be followed any further. ${describeError(error)}`;
    }
    if (signal?.aborted) doubt = 'Following was cancelled.';
    const result = follower.result();
    keep(result, true);
    await kept;
    log.info(JSON.stringify({ ...result, causes: undefined, filter: undefined, doubt }));
    return { result, doubt, notices: [...follower.notices] };
  }
}

function sendableTest({ request, source }: Plan): (message: Message) => boolean {
  const rewrite = rewriterFor(request);
  const hasFallback = request.to?.target.kind === 'origin' && request.to.target.fallbackQueue !== undefined;
  return (message) =>
    typeof rewrite?.(message) !== 'string' &&
    (hasFallback || diagnose(message, source.queue)?.origin !== undefined);
}
