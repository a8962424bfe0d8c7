import { randomUUID } from 'node:crypto';
import { execute, type ActionOutcome } from '../../actions/execute';
import { confirmedProgress, type Plan } from '../../actions/plan';
import { removes } from '../../actions/request';
import { targetLabel, verbs } from '../../actions/wording';
import type { QueueRef, VhostRef } from '../../connections/refs';
import { describeOutcome, isComplete, type Context, type Outcome } from '../../pipeline/outcome';
import { QueueChanges } from '../../sources/queue-changes';
import { id } from '../common/ids';
import { showHistory, type Button } from '../common/notifier';
import { withProgress } from '../common/progress';
import type { Chosen } from '../common/selection';
import { maxWarnings } from './confirmation';
import type { ActionDependencies } from './dependencies';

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

export async function runPlan(
  deps: ActionDependencies,
  shown: Shown,
  plan: Plan,
  typedQueueName: string | undefined,
): Promise<ActionOutcome> {
  // Now, not at the end: by then the user may be typing elsewhere.
  shown.chosen?.refocus?.();
  const changes = new QueueChanges((shown.ref && deps.messageLists.find(shown.ref)?.entries.length) ?? 0);
  const { queue, label } = plan.source;
  const title = `${verbs[plan.action].doing} messages from ${queue === undefined ? label : `"${queue}"`}`;
  const { onRemoved, onRescued } = changes;
  const runId = randomUUID();
  const goOn = `[Go On](command:${id('goOn')}?${encodeURIComponent(JSON.stringify({ id: runId }))})`;
  const running = (context: Required<Context>): Promise<ActionOutcome> =>
    execute(plan, {
      ...context,
      onProgress: (progress) => context.onProgress(confirmedProgress(plan, progress)),
      onStageWait: (skip) => deps.stageWaits.set(runId, skip),
      store: deps.history,
      typedQueueName,
      onRemoved,
      onRescued,
    });
  const outcome = await withProgress(title, running, goOn);
  deps.stageWaits.delete(runId);
  await updateSource(deps, shown, plan, outcome, changes);
  if (shown.targetPlace) await updateTarget(deps, shown.targetPlace, plan, outcome);
  return outcome;
}

function whereOf(plan: Plan): string {
  const { action, source, request } = plan;
  if (request.restores) return `to the end of "${request.restores.queue}"`;
  const from = source.queue !== undefined && `${action === 'ack' ? 'in' : 'from'} "${source.queue}"`;
  return [from, plan.target && `to ${targetLabel(plan) ?? ''}`].filter(Boolean).join(' ');
}

/** The closing notification of every action. */
export function showOutcome(
  { notifier }: ActionDependencies,
  { ref, targetPlace }: Shown,
  plan: Plan,
  outcome: Outcome,
  { buttons = [], where = whereOf(plan) }: { buttons?: Button[]; where?: string },
): void {
  // The confirmation has told the plan's warnings already.
  const notices = new Set(
    [...outcome.notices].filter((notice) => !plan.warnings.slice(0, maxWarnings).includes(notice)),
  );
  const text = describeOutcome(
    { ...outcome, notices },
    {
      verb: verbs[plan.action].done,
      where,
      removes: removes(plan.request),
    },
  ).join(' ');
  const { error, atRisk, done } = outcome;
  if (error) notifier.record(error);
  const level = error ? 'error' : isComplete(outcome) ? 'info' : 'warning';
  notifier.show(level, text, [
    ...(done > 0 ? buttons : []),
    ...(atRisk || (outcome.historyId && buttons.length === 0) ? [showHistory] : []),
    ...(error ? notifier.buttonsFor(error, (ref ?? targetPlace)?.connection) : []),
  ]);
}
