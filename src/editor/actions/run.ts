import { randomUUID } from 'node:crypto';
import { execute, type ActionOutcome } from '../../actions/execute';
import { confirmedProgress, type Plan } from '../../actions/plan';
import { removes } from '../../actions/request';
import { verbs } from '../../actions/wording';
import type { QueueRef, VhostRef } from '../../connections/refs';
import type { Context, Outcome, Progress } from '../../pipeline/outcome';
import { QueueChanges } from '../../sources/queue-changes';
import { id } from '../common/ids';
import { withProgress } from '../common/progress';
import type { Chosen } from '../common/selection';
import type { ActionDependencies } from './dependencies';
import { followReplay } from './follow';

/** Where the editor shows an action's messages and queues, so that it can bring those up to date. */
export interface Shown {
  /** The source queue. */
  ref?: QueueRef;
  chosen?: Chosen;
  /** The virtual host of the target. */
  targetPlace?: VhostRef;
}

/** Makes the tree, the table and the tabs agree with the source queue, without reading it again. */
async function updateSource(
  { queueLists, messageLists, tabs }: ActionDependencies,
  { ref, chosen }: Shown,
  { request }: Plan,
  outcome: Outcome,
  changes: QueueChanges,
): Promise<void> {
  const { selection, action, shovel } = request;
  if (!ref || selection.kind === 'saved') return;
  await queueLists.recount(ref, [ref.queue]);
  // A tab from an earlier window has a list of its own.
  const list = messageLists.find(ref) ?? chosen?.list;
  if (action === 'purge' || shovel) return outcome.done > 0 ? list?.clear(outcome.remaining) : undefined;
  const picked = selection.kind === 'chosen' ? selection : undefined;
  const gone = await list?.applyAction({
    changes,
    chosen: picked?.entries ?? [],
    chosenIn: picked?.snapshot,
    removing: removes(request),
    outcome,
  });
  const editWasSent = outcome.done > 0 && (picked?.edited ?? request.edits) && request.to;
  if (gone) await tabs.closeRemoved(gone, editWasSent ? chosen?.tab : undefined);
}

async function updateTarget(
  { queueLists, messageLists, storedLists }: ActionDependencies,
  place: VhostRef,
  { request: { to, restores }, target }: Plan,
  { done }: Outcome,
): Promise<void> {
  if (!to || !target) return;
  if (target.creates !== undefined) {
    await storedLists.add('named', to.broker.address, target.creates);
    void queueLists.refresh();
  }
  await queueLists.recount(
    place,
    to.target.kind === 'queue' ? [to.target.queue] : target.queues.map(({ queue }) => queue),
  );
  if (restores) messageLists.find(restores)?.countAppended(done);
}

/** Carries out a plan, and brings the editor up to date with it. */
type Run = (
  shown: Shown,
  plan: Plan,
  typedQueueName: string | undefined,
  onProgress: (progress: Progress) => void,
) => Promise<ActionOutcome>;

/** Lets `work` run plans under one progress notification, with one Cancel. */
export function withRunProgress<T>(
  deps: ActionDependencies,
  title: string,
  work: (run: Run, context: Required<Context>) => Promise<T>,
): Promise<T> {
  const runId = randomUUID();
  const goOn = `[Go On](command:${id('goOn')}?${encodeURIComponent(JSON.stringify({ id: runId }))})`;
  const runUntil =
    (signal: AbortSignal): Run =>
    (shown, plan, typedQueueName, onProgress) =>
      deps.growth.ignoring(plan, async () => {
        const changes = new QueueChanges(
          (shown.ref && deps.messageLists.find(shown.ref)?.entries.length) ?? 0,
        );
        const outcome = await execute(plan, {
          signal,
          onProgress: (progress) => onProgress(confirmedProgress(plan, progress)),
          onStageWait: (skip) => deps.stageWaits.set(runId, skip),
          store: deps.history,
          typedQueueName,
          onRemoved: changes.onRemoved,
          onRescued: changes.onRescued,
        });
        deps.stageWaits.delete(runId);
        await updateSource(deps, shown, plan, outcome, changes);
        if (shown.targetPlace) await updateTarget(deps, shown.targetPlace, plan, outcome);
        return outcome;
      });
  return withProgress(title, (context) => work(runUntil(context.signal), context), goOn);
}

export function runPlan(
  deps: ActionDependencies,
  shown: Shown,
  plan: Plan,
  typedQueueName: string | undefined,
): Promise<ActionOutcome> {
  // Now, not at the end: by then the user may be typing elsewhere.
  shown.chosen?.refocus?.();
  const { queue, label } = plan.source;
  const title = `${verbs[plan.action].doing} messages from ${queue === undefined ? label : `"${queue}"`}`;
  return withRunProgress(deps, title, (run, { onProgress }) => run(shown, plan, typedQueueName, onProgress));
}

/** Follows a replay. Its result tells of what comes back, so the growth of a pinned queue does not. */
export function followQuietly(
  deps: ActionDependencies,
  place: VhostRef,
  plan: Plan,
  outcome: ActionOutcome,
): void {
  if (!outcome.follow) return;
  void deps.growth.ignoring(plan, async () => {
    await followReplay(deps, place, outcome);
    await deps.queueLists.recount(place, plan.target?.onFailure.map(({ queue }) => queue) ?? []);
  });
}
