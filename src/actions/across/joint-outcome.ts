import { count, formatNumber } from '../../base/wording';
import { describeOutcome, isComplete, type Outcome, type Phrasing } from '../../pipeline/outcome';

/** How an action ended for one of several queues. */
export interface QueueEnding {
  label: string;
  /** How many of its messages were chosen. */
  count: number;
  /** Absent if the action was cancelled before its turn. */
  outcome?: Outcome;
}

export interface JointOutcome {
  level: 'info' | 'warning' | 'error';
  sentences: string[];
}

/** The total first, then every queue that did not simply succeed, then those that did. */
export function describeEndings(endings: QueueEnding[], { verb, where, removes }: Phrasing): JointOutcome {
  const run = endings.flatMap(({ outcome, ...ending }) => (outcome ? { ...ending, outcome } : []));
  const unstarted = endings.filter(({ outcome }) => !outcome);
  const troubled = run.filter(({ outcome }) => !isComplete(outcome));
  const fine = run.filter(({ outcome }) => isComplete(outcome));
  const done = run.reduce((sum, { outcome }) => sum + outcome.done, 0);
  const chosen = endings.reduce((sum, ending) => sum + ending.count, 0);
  const amount = done < chosen ? `${formatNumber(done)} of ${count(chosen)}` : count(done);
  const sentences = [
    `${[verb, amount, `from ${count(endings.length, 'queue')}`, where].filter(Boolean).join(' ')}.`,
    ...troubled.map(
      ({ label, outcome }) =>
        `${label}: ${describeOutcome(outcome, { verb, where: 'there', removes }).join(' ')}`,
    ),
    unstarted.length > 0 && `Cancelled before ${unstarted.map(({ label }) => label).join(', ')}.`,
    fine.length > 0 &&
      `${verb} ${fine.map(({ label, outcome }) => `${formatNumber(outcome.done)} from ${label}`).join(', ')}.`,
    ...fine.flatMap(({ label, outcome: { notices } }) =>
      notices.size > 0 ? `${label}: ${[...notices].join(' ')}` : [],
    ),
  ].filter((sentence) => typeof sentence === 'string');
  const hasError = run.some(({ outcome }) => outcome.error);
  return { level: hasError ? 'error' : fine.length === endings.length ? 'info' : 'warning', sentences };
}
