import type { Plan } from '../actions/plan';
import { describeFix } from '../actions/plan-fix';
import { removes } from '../actions/request';
import { describeOnward, describeRoutes } from '../actions/wording';
import { count, formatNumber } from '../base/wording';
import { describeOutcome, type Outcome } from '../pipeline/outcome';
import { describeTarget } from '../pipeline/target';
import type { Terminal } from './terminal';

// Scripts read these lines, so released ones keep their words.

const unmatchedLine = (rules: string[]): string[] =>
  rules.length > 0 ? [`These rules matched nothing: ${rules.join(', ')}.`] : [];

/** What the user hears before any message is read. */
export function showSource({ request: { selection }, source, costs }: Plan, terminal: Terminal): void {
  if (selection.kind === 'saved' || !source.type) return;
  const { broker, queue } = selection;
  terminal.detail(
    `"${queue}" at ${broker.name} is a ${source.type} queue with ${count(source.ready ?? 0)} ready.`,
  );
  if (broker.management && !source.described) {
    terminal.warn(
      'The management API did not describe the queue, so it is read the slow, careful way. Check -management-url.',
    );
  }
  terminal.warn(...costs.map(({ text }) => text));
}

function intention(plan: Plan): string {
  const { selection, output, rules } = plan.request;
  const label = plan.target?.label;
  if (selection.kind === 'saved') return `Would publish ${count(plan.count)} to ${label ?? ''}.`;
  const removal = rules ? `remove ${formatNumber(plan.removes)} of them` : 'remove them';
  const steps = [
    output && 'save them',
    label && `publish them to ${label}`,
    removes(plan.request) ? removal : 'leave them in the queue',
  ];
  return `Would take ${count(plan.count)} from "${selection.queue}", ${steps.filter(Boolean).join(', ')}.`;
}

export function showPlan(plan: Plan, dryRun: boolean, terminal: Terminal): void {
  if (plan.problem) {
    terminal.warn(...plan.warnings);
    return dryRun ? terminal.say(plan.problem.message) : undefined;
  }
  if (dryRun) terminal.say(intention(plan));
  if (dryRun || terminal.verbose)
    terminal.say(
      ...describeFix(plan).flat(),
      ...describeRoutes(plan).map((line) => `  ${line}`),
      ...describeOnward(plan),
      ...plan.changes,
      ...plan.notes,
    );
  terminal.warn(...plan.warnings);
  if (dryRun) terminal.say(...unmatchedLine(plan.unmatchedRules));
  if (dryRun && plan.alternatives.includes('chooseTarget'))
    terminal.say('-to-queue names a target for those without an origin.');
  if (dryRun && plan.alternatives.includes('acceptLoss')) terminal.say('-accept-loss sends those too.');
}

function verbOf({ action, request: { to, output, rules } }: Plan): string {
  if (action === 'publish') return 'Published';
  if (action === 'replay') return 'Replayed';
  if (to) return action === 'move' && !rules ? 'Moved' : 'Copied';
  if (!output) return 'Read';
  return action === 'ack' && !rules ? 'Saved and acked' : 'Saved';
}

export function showOutcome(plan: Plan, outcome: Outcome, terminal: Terminal): void {
  const { selection, to, rules } = plan.request;
  const notices = new Set([...outcome.notices].filter((notice) => !plan.warnings.includes(notice)));
  const where = [
    selection.kind !== 'saved' && `from "${selection.queue}"`,
    to && `to ${describeTarget(to.target)}`,
  ];
  terminal.say(
    ...describeOutcome(
      { ...outcome, notices },
      {
        verb: verbOf(plan),
        where: where.filter(Boolean).join(' '),
        removes: removes(plan.request) && !rules,
      },
    ),
  );
  if (outcome.error ?? outcome.cancelled) return;
  if (outcome.rules) terminal.say(`Acked ${formatNumber(outcome.rules.acked)} of them.`);
  if (selection.kind === 'queue' && (outcome.total ?? 0) > (selection.limit ?? Infinity))
    terminal.say(`The queue had ${count(outcome.total ?? 0)}. -max-messages=0 takes all.`);
  terminal.say(...unmatchedLine(outcome.rules?.unmatched ?? []));
}
