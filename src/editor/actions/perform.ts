import {
  restAfter,
  withFallbackQueue,
  withLossAccepted,
  withShovel,
  withTryOne,
} from '../../actions/alternatives';
import type { Plan } from '../../actions/plan';
import { askToType, confirm } from '../common/dialogs';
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

async function confirmAndRun(deps: ActionDependencies, action: EditorAction): Promise<void> {
  const shown = await planAction(deps, action);
  const answer = await confirmPlan(deps, action, shown);
  if (answer === optionsButton && action.askOptions)
    return confirmAndRun(deps, { ...action, request: await action.askOptions(action.request) });
  if (answer === alternativeButtons.acceptLoss)
    return confirmAndRun(deps, { ...action, request: withLossAccepted(shown) });
  const { targetPlace } = action;
  if (answer === alternativeButtons.chooseTarget && targetPlace) {
    const queue = await Steps.run('Where should messages without an origin go?', (steps) =>
      deps.queuePicker.pickQueue(steps, { connection: targetPlace.connection, vhost: targetPlace.vhost }),
    );
    return confirmAndRun(deps, { ...action, request: withFallbackQueue(shown, queue.queue) });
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

/** Plans an action, has it confirmed, runs it and tells how it ended. Every action of the editor goes through here. */
export async function perform(deps: ActionDependencies, action: EditorAction): Promise<void> {
  await confirmAndRun(deps, await settleEdits(deps, action));
}
