import assert from 'node:assert';
import { withJointLossAccepted } from '../../../actions/across/joint-plan';
import { withFallbackQueue, withStages } from '../../../actions/alternatives';
import type { Request } from '../../../actions/request';
import { askToType, confirm, unlessCancelled } from '../../common/dialogs';
import { setting } from '../../common/settings';
import { newCosts } from '../../state/accepted-costs';
import type { EditorAction } from '../action';
import { alternativeButtons, caveatsOf, optionsButton } from '../confirmation';
import type { ActionDependencies } from '../dependencies';
import { askFallbackQueue } from '../replay-options';
import { jointConfirmation } from './confirmation';
import { reportParts } from './ending';
import { planParts, type Parts, type PlannedPart, type PlannedParts } from './parts';
import { runParts } from './run';

const warningCount = ({ parts, refused, joint }: PlannedParts): number =>
  parts.reduce((sum, { plan }) => sum + plan.warnings.length, refused.length + joint.warnings.length);

/** A replay's options, as they were set for the first queue. Each keeps its own virtual host and fallback. */
function withOptions(request: Request, { rate, to }: Request): Request {
  if (to?.target.kind !== 'origin' || request.to?.target.kind !== 'origin') return request;
  const { through, keepFailureHeaders } = to.target;
  return {
    ...request,
    rate,
    to: { ...request.to, target: { ...request.to.target, through, keepFailureHeaders } },
  };
}

async function confirmPlanned(
  deps: ActionDependencies,
  action: EditorAction,
  shown: PlannedParts,
): Promise<void> {
  const { parts, joint } = shown;
  const [first] = parts;
  assert.ok(first);
  const costs = parts.map(({ plan: { request, costs: all } }) =>
    request.selection.kind === 'saved' ? undefined : newCosts(deps.storedLists, request.selection, all),
  );
  const lines = costs.map((each) => each?.lines ?? []);
  const { question, paragraphs, button } = jointConfirmation(
    shown,
    first,
    lines,
    setting('history.maxAgeDays'),
  );
  const offered = Object.entries(alternativeButtons).filter(([name]) =>
    joint.alternatives.some((each) => each === name),
  );
  const answer = await confirm(
    question,
    [caveatsOf(action), ...paragraphs],
    button,
    ...offered.map(([, title]) => title),
    ...(action.askOptions ? [optionsButton] : []),
  );
  const replan = (change: (part: PlannedPart) => Request): Promise<PlannedParts> =>
    planParts(deps, action, { ...shown, parts: parts.map((part) => ({ ...part, request: change(part) })) });
  const revise = async <T>(
    asking: Promise<T>,
    change: (part: PlannedPart, given: T) => Request,
  ): Promise<void> => {
    const given = await unlessCancelled(asking);
    return confirmPlanned(
      deps,
      action,
      given === undefined ? shown : await replan((part) => change(part, given)),
    );
  };
  if (answer === optionsButton && action.askOptions)
    return revise(action.askOptions(first.request), ({ request }, given) => withOptions(request, given));
  if (answer === alternativeButtons.acceptLoss)
    return confirmPlanned(deps, action, await replan(({ plan }) => withJointLossAccepted(plan, joint)));
  const needing = parts.filter(({ plan }) => plan.alternatives.includes('chooseTarget'));
  if (answer === alternativeButtons.chooseTarget && needing[0])
    return revise(askFallbackQueue(deps, needing[0].ref), (part, queue) =>
      needing.includes(part) ? withFallbackQueue(part.plan, queue) : part.request,
    );

  for (const each of costs) await each?.accept();
  let planned = shown;
  if (answer === alternativeButtons.stages && !first.request.verify?.inStages) {
    planned = await replan(({ plan }) => withStages(plan));
    // Stages can cost more than the plans that were confirmed.
    if (warningCount(planned) > warningCount(shown)) return confirmPlanned(deps, action, planned);
  }
  const typed: string[] = [];
  for (const name of planned.joint.namesToType) typed.push(await askToType(name, question));
  const ended = await runParts(deps, planned.parts, typed);
  await reportParts(deps, action, { parts: ended, refused: planned.refused }, (rest) =>
    confirmAndRunParts(deps, action, { parts: rest, refused: [] }),
  );
}

/** One confirmation and one outcome for the messages of several queues. Each queue has its own plan and run. */
export async function confirmAndRunParts(
  deps: ActionDependencies,
  action: EditorAction,
  parts: Parts,
): Promise<void> {
  await confirmPlanned(deps, action, await planParts(deps, action, parts));
}
