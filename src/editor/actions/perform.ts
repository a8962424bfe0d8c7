import {
  restAfter,
  withFallbackQueue,
  withLossAccepted,
  withShovel,
  withTryOne,
} from '../../actions/alternatives';
import type { Plan } from '../../actions/plan';
import type { Request } from '../../actions/request';
import { askToType, confirm, unlessCancelled } from '../common/dialogs';
import type { Button } from '../common/notifier';
import { setting } from '../common/settings';
import { Steps } from '../common/steps';
import { newCosts } from '../state/accepted-costs';
import type { EditorAction } from './action';
import { alternativeButtons, confirmationOf } from './confirmation';
import type { ActionDependencies } from './dependencies';
import { settleEdits } from './edits';
import { loadSample, planInEditor } from './planning';
import { runPlan, showOutcome } from './run';

const optionsButton = 'Options…';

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
  const others = plan.alternatives.map((name) => alternativeButtons[name]);
  const answer = await confirm(
    question,
    action.warning ? [[`⚠ ${action.warning}`], ...paragraphs] : paragraphs,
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
  if (answer === alternativeButtons.chooseTarget && targetPlace) {
    const asking = Steps.run('Where should messages without an origin go?', (steps) =>
      deps.queuePicker.pickQueue(steps, { connection: targetPlace.connection, vhost: targetPlace.vhost }),
    );
    return revise(asking.then(({ queue }) => withFallbackQueue(shown, queue)));
  }

  let plan = shown;
  const buttons: Button[] = [];
  if (answer === alternativeButtons.shovel) plan = await planInEditor(deps, withShovel(shown));
  if (answer === alternativeButtons.tryOne) {
    plan = await planInEditor(deps, withTryOne(shown));
    const rest = { ...action, request: restAfter(shown, plan), ready: (shown.source.ready ?? 0) - 1 };
    buttons.push({ title: 'Replay the Rest…', run: () => confirmAndRun(deps, rest) });
  }
  const typedQueueName = plan.needsQueueName
    ? await askToType(plan.source.queue ?? '', confirmationOf(plan, [], 0).question)
    : undefined;
  const outcome = await runPlan(deps, action, plan, typedQueueName);
  action.onEnd?.(plan, outcome);
  if (action.report) action.report(plan, outcome);
  else showOutcome(deps, action, plan, outcome, { buttons });
}

/** Asks about edits, plans an action, has it confirmed, runs it and tells how it ended. */
export async function perform(deps: ActionDependencies, action: EditorAction): Promise<void> {
  await confirmAndRun(deps, await settleEdits(deps, action));
}
