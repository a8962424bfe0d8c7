import {
  restAfter,
  withFallbackQueue,
  withLossAccepted,
  withShovel,
  withStages,
} from '../../actions/alternatives';
import type { ActionOutcome } from '../../actions/execute';
import type { Plan } from '../../actions/plan';
import type { Request } from '../../actions/request';
import { describeResult } from '../../actions/result-wording';
import { askToType, confirm, unlessCancelled } from '../common/dialogs';
import { setting } from '../common/settings';
import { newCosts } from '../state/accepted-costs';
import { confirmAndRunParts } from './across/confirm';
import { splitAction } from './across/parts';
import type { EditorAction } from './action';
import { showOutcome } from './closing';
import { alternativeButtons, caveatsOf, confirmationOf, optionsButton } from './confirmation';
import type { ActionDependencies } from './dependencies';
import { settleEdits } from './edits';
import { resultButtons } from './follow';
import { loadSample, planInEditor } from './planning';
import { askFallbackQueue } from './replay-options';
import { followQuietly, runPlan } from './run';

async function planAction(deps: ActionDependencies, { request, ref, ready }: EditorAction): Promise<Plan> {
  const { selection, to } = request;
  const sample =
    to && ref && selection.kind === 'queue' ? await loadSample(deps, ref, selection, ready ?? -1) : undefined;
  return planInEditor(deps, request, sample);
}

/** Shows the plan, and resolves to the button that was pressed. */
async function confirmPlan(deps: ActionDependencies, action: EditorAction, plan: Plan): Promise<string> {
  const { selection } = plan.request;
  const costs = selection.kind === 'saved' ? undefined : newCosts(deps.storedLists, selection, plan.costs);
  const { question, paragraphs, button } = confirmationOf(
    plan,
    costs?.lines ?? [],
    setting('history.maxAgeDays'),
  );
  if (action.confirmOnlyWarnings && plan.warnings.length === 0) return button;
  // A replay in stages begins with one message, so the editor has no button for trying one.
  const others = plan.alternatives.flatMap((name) => (name === 'tryOne' ? [] : alternativeButtons[name]));
  const answer = await confirm(
    question,
    [caveatsOf(action), ...paragraphs],
    button,
    ...others,
    ...(action.askOptions ? [optionsButton] : []),
  );
  // A button that ends in an ellipsis leads to another confirmation.
  if (!answer.endsWith('…')) await costs?.accept();
  return answer;
}

/** @param planned The action's plan, if it has been made already. */
export async function confirmAndRun(
  deps: ActionDependencies,
  action: EditorAction,
  planned?: Plan,
): Promise<void> {
  if (action.chosen?.others)
    return confirmAndRunParts(deps, action, await splitAction(deps, action, action.chosen));
  const shown = planned ?? (await planAction(deps, action));
  const answer = await confirmPlan(deps, action, shown);
  const revise = async (asking: Promise<Request>): Promise<void> => {
    const request = await unlessCancelled(asking);
    return request ? confirmAndRun(deps, { ...action, request }) : confirmAndRun(deps, action, shown);
  };
  if (answer === optionsButton && action.askOptions) return revise(action.askOptions(action.request));
  if (answer === alternativeButtons.acceptLoss)
    return confirmAndRun(deps, { ...action, request: withLossAccepted(shown) });
  const { targetPlace } = action;
  if (answer === alternativeButtons.chooseTarget && targetPlace)
    return revise(askFallbackQueue(deps, targetPlace).then((queue) => withFallbackQueue(shown, queue)));

  let plan = shown;
  if (answer === alternativeButtons.shovel) plan = await planInEditor(deps, withShovel(shown));
  if (answer === alternativeButtons.stages && !shown.request.verify?.inStages) {
    const staged = { ...action, request: withStages(shown) };
    plan = await planAction(deps, staged);
    // Stages can cost more than the plan that was confirmed.
    if (plan.warnings.length > shown.warnings.length) return confirmAndRun(deps, staged, plan);
  }
  const typedQueueName = plan.needsQueueName
    ? await askToType(plan.source.queue ?? '', confirmationOf(plan, [], 0).question)
    : undefined;
  const outcome = await runPlan(deps, action, plan, typedQueueName);
  action.onEnd?.(plan, outcome);
  if (outcome.stopped !== undefined) return reportStop(deps, action, plan, outcome);
  showOutcome(deps, action, plan, outcome, action.closing?.([outcome]) ?? {});
  if (action.targetPlace) followQuietly(deps, action.targetPlace, plan, outcome);
}

/** Tells why a replay in stages has stopped, and offers to go on all the same. */
async function reportStop(
  deps: ActionDependencies,
  action: EditorAction,
  plan: Plan,
  outcome: ActionOutcome,
): Promise<void> {
  const { result } = (await outcome.follow?.({})) ?? {};
  const replayRest = (): Promise<void> =>
    confirmAndRun(deps, { ...action, request: restAfter(plan, outcome), ready: outcome.remaining });
  const notices = new Set([...(result ? describeResult(result) : []), ...outcome.notices]);
  const buttons = [
    ...(result && action.targetPlace ? resultButtons(action.targetPlace, result) : []),
    { title: 'Replay the Rest…', run: replayRest },
  ];
  showOutcome(deps, action, plan, { ...outcome, notices }, { buttons });
}

/** Asks about edits, plans an action, has it confirmed, runs it and tells how it ended. */
export async function perform(deps: ActionDependencies, action: EditorAction): Promise<void> {
  await confirmAndRun(deps, await settleEdits(deps, action));
}
