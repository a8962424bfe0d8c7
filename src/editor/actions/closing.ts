import type { Plan } from '../../actions/plan';
import { removes } from '../../actions/request';
import { targetLabel, verbs } from '../../actions/wording';
import { describeOutcome, isComplete, type Outcome } from '../../pipeline/outcome';
import { showHistory, type Button } from '../common/notifier';
import { maxWarnings } from './confirmation';
import type { ActionDependencies } from './dependencies';
import type { Shown } from './run';

/** What a command adds to its closing notification. */
export interface Closing {
  buttons?: Button[];
  where?: string;
  notices?: string[];
}

/** The confirmation has told the plan's warnings already. */
export const untoldNotices = ({ warnings }: Plan, { notices }: Outcome): string[] =>
  [...notices].filter((notice) => !warnings.slice(0, maxWarnings).includes(notice));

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
  { buttons = [], where = whereOf(plan), notices: added = [] }: Closing,
): void {
  const notices = new Set([...untoldNotices(plan, outcome), ...added]);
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
