import { isComplete, type Outcome } from '../pipeline/outcome';
import type { Plan } from './plan';

// Plans and outcomes as JSON, for `-report` and the log. Neither holds a password or a message.

export function planReport({ request, problem, fix, ...data }: Plan): object {
  return {
    ...data,
    fix: fix && { changed: fix.changed, same: fix.same, unfit: fix.unfit },
    problem: problem?.message,
  };
}

export function outcomeReport(outcome: Outcome): { error?: string } & Record<string, unknown> {
  const { done, kept, unknown, missing, cancelled, stopped, remaining, rules, reasons, notices, error } =
    outcome;
  return {
    ...{ done, kept, unknown, missing, complete: isComplete(outcome), cancelled, stopped, remaining, rules },
    reasons: Array.from(reasons, ([reason, messages]) => ({ reason, messages })),
    notices: [...notices],
    error: error?.message,
  };
}
