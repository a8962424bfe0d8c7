import { describeForLog, Logger } from '../base/log';
import { Problem, toError } from '../base/problem';
import { createQueue } from '../broker/queues';
import { RuleMatcher } from '../message/rules';
import { deliverSaved } from '../pipeline/deliver-saved';
import { ToBroker } from '../pipeline/destinations/broker';
import { visiting, type Destination } from '../pipeline/destinations/destination';
import { alsoToFiles, ToFiles } from '../pipeline/destinations/files';
import { emptyOutcome, type Outcome } from '../pipeline/outcome';
import { purgeQueue } from '../pipeline/purge';
import { runJob } from '../pipeline/run';
import { shovelQueue } from '../pipeline/shovel';
import type { ExecuteContext } from './context';
import { journalHead } from './finish';
import type { Plan } from './plan';
import { shovelTarget } from './plan-shovel';
import { includesCrash } from './reading-costs';
import { outcomeReport } from './report';
import {
  acceptsLoss,
  removes,
  rewriterFor,
  type ChosenSelection,
  type QueueSelection,
  type SavedSelection,
} from './request';
import { selectorFor } from './selecting';
import { Verifier, type FollowContext, type Followed } from './verify';
import { targetLabel, verbs } from './wording';

const log = new Logger('outcome');

export interface ActionOutcome extends Outcome {
  /** For a replay that is to be verified: waits for what becomes of its messages. */
  follow?: (context: FollowContext) => Promise<Followed>;
}

function destinationFor({ request, target }: Plan, verifier: Verifier | undefined): Destination {
  const { selection, to, output } = request;
  const sameVhost = selection.kind !== 'saved' && to?.broker.isSameVhost(selection.broker);
  const published =
    to &&
    new ToBroker(to.broker, to.target, {
      edit: rewriterFor(request),
      observer: verifier?.follower,
      acceptsLoss: (loss) => acceptsLoss(request, loss),
      mustCheck: target?.unchecked === undefined,
      exchangePrefix: target?.ownExchangePrefix,
      sourceQueue: sameVhost ? selection.queue : undefined,
    });
  if (!output) return published ?? visiting();
  const files = new ToFiles(output.writer, output.source ?? {});
  return published ? alsoToFiles(published, files) : files;
}

async function sendSaved(
  plan: Plan,
  selection: SavedSelection,
  context: ExecuteContext,
  verifier: Verifier | undefined,
): Promise<Outcome> {
  const { rate, restores } = plan.request;
  const outcome = await deliverSaved(
    { messages: selection.messages(), total: plan.count, destination: destinationFor(plan, verifier), rate },
    context,
  );
  if (restores && outcome.done > 0) {
    await context.store.markRestored(restores).catch((error: unknown) => {
      log.fallback('The restore was not noted.')(error);
      outcome.notices.add('The history could not note this, so it will not warn of a second restore.');
    });
  }
  return outcome;
}

async function takeFromQueue(
  plan: Plan,
  source: QueueSelection | ChosenSelection,
  context: ExecuteContext,
  verifier: Verifier | undefined,
): Promise<Outcome> {
  const { request, limit } = plan;
  const matcher = request.rules && new RuleMatcher(request.rules);
  let acked = 0;
  const outcome = await runJob(
    {
      source,
      selector: await selectorFor(source, request.tryOne),
      destination: destinationFor(plan, verifier),
      remove: matcher ? (message) => matcher.takes(message) : removes(request),
      limit,
      rate: request.rate,
      stages: verifier?.stages,
      streamStart: source.kind === 'queue' ? source.streamStart : undefined,
      record: plan.history ? { action: verbs[plan.action].name, target: targetLabel(plan) } : undefined,
      journal: plan.history ? await journalHead(plan) : undefined,
      finishes: request.finishes?.id,
    },
    {
      ...context,
      sensitive: !source.broker.history,
      acceptsCrash: includesCrash(plan.costs),
      onRemoved(message, position) {
        acked++;
        context.onRemoved?.(message, position);
      },
    },
  );
  if (matcher) outcome.rules = { acked, unmatched: matcher.unmatched() };
  return outcome;
}

async function carryOut(
  plan: Plan,
  context: ExecuteContext,
  verifier: Verifier | undefined,
): Promise<Outcome> {
  const { selection, to, shovel } = plan.request;
  if (plan.problem) throw plan.problem;
  if (plan.needsQueueName && context.typedQueueName !== plan.source.queue)
    throw new Problem(`This needs the queue's name, ${plan.source.queue ?? ''}, typed as a confirmation.`);
  if (to && plan.target?.creates !== undefined)
    await createQueue({ broker: to.broker, queue: plan.target.creates });
  if (selection.kind === 'saved') return sendSaved(plan, selection, context, verifier);
  if (plan.action === 'purge') return purgeQueue(selection, context);
  const byShovel = shovel ? shovelTarget(plan.request) : undefined;
  if (byShovel !== undefined) return shovelQueue(selection, byShovel, context, plan.limit);
  return takeFromQueue(plan, selection, context, verifier);
}

/** Carries out a plan, within its guards. It never rejects: what went wrong is in the outcome, beside true counts. */
export async function execute(plan: Plan, context: ExecuteContext): Promise<ActionOutcome> {
  const verifier = plan.problem ? undefined : Verifier.of(plan, context);
  const outcome = await carryOut(plan, context, verifier).catch((error: unknown): Outcome =>
    context.signal?.aborted && !(error instanceof Problem)
      ? { ...emptyOutcome(), cancelled: true }
      : { ...emptyOutcome(), error: toError(error) },
  );
  const { error, ...report } = outcomeReport(outcome);
  log.info(`${plan.action} ${JSON.stringify({ ...report, error: error && describeForLog(outcome.error) })}`);
  return verifier && outcome.done > 0
    ? { ...outcome, follow: (following) => verifier.follow(outcome, following) }
    : outcome;
}
