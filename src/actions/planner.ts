import { describeForLog, Logger } from '../base/log';
import { toError } from '../base/problem';
import { planVerifying, withReplayId } from './verify';
import { describeBroker } from './wording';
import type { PlanContext } from './context';
import type { Plan } from './plan';
import { planQueue } from './plan-queue';
import { planMessages } from './plan-messages';
import { planShovel } from './plan-shovel';
import { planReport } from './report';
import { removes, type Request } from './request';

const log = new Logger('plan');

function emptyPlan(request: Request): Plan {
  const { action, selection, output } = request;
  return {
    request,
    action,
    source:
      selection.kind === 'saved'
        ? { label: selection.label }
        : { label: describeBroker(selection.broker), queue: selection.queue },
    count: 0,
    removes: 0,
    folder: output?.folder,
    costs: [],
    changes: [],
    warnings: selection.kind === 'saved' ? [...(selection.warnings ?? [])] : [],
    notes: [],
    unmatchedRules: [],
    history: false,
    needsQueueName: false,
    alternatives: [],
  };
}

function planGuards(plan: Plan, { keepsHistory }: PlanContext): void {
  const { selection, action, shovel, output } = plan.request;
  if (selection.kind === 'saved' || !removes(plan.request)) return;
  const { production, history } = selection.broker;
  plan.history = keepsHistory && history && action !== 'purge' && !shovel;
  plan.needsQueueName = action === 'purge' || (production && plan.removes > 1);
  if (output?.bodiesOnly && !plan.request.to)
    plan.warnings.push(
      'Only bodies are saved. Add -format=message to keep the headers and properties of what is acked.',
    );
}

/**
 * Works out what a request would do, and changes nothing. It never rejects: a request that cannot be carried out
 * gives a plan with a `problem`.
 */
export async function plan(request: Request, context: PlanContext): Promise<Plan> {
  const draft = emptyPlan(withReplayId(request));
  try {
    request.to?.broker.assertWritable();
    await planQueue(draft, context);
    await planMessages(draft, context);
    await planShovel(draft);
    planVerifying(draft);
    planGuards(draft, context);
    log.info(JSON.stringify(planReport(draft)));
  } catch (error) {
    draft.problem = toError(error);
    log.warn(`Cannot ${request.action}: ${describeForLog(error)}`);
  }
  return draft;
}
