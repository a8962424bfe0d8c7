import { describeFix } from '../../../actions/plan-fix';
import { describeOnward, describeRoutes, verbs } from '../../../actions/wording';
import { count } from '../../../base/wording';
import {
  ackedMessages,
  buttonFor,
  stagesNote,
  undoing,
  warningLines,
  type Confirmation,
} from '../confirmation';
import type { PlannedPart, PlannedParts } from './parts';

const maxAckedNamed = 2;

function question(first: PlannedPart, parts: PlannedPart[]): string {
  const { action, fix, target } = first.plan;
  const total = parts.reduce((sum, { plan }) => sum + plan.count, 0);
  const name = fix ? `Fix and ${verbs[action].name.toLowerCase()}` : verbs[action].name;
  const start = `${name} ${action === 'copy' ? 'a copy of ' : ''}${count(total)} from ${count(parts.length, 'queue')}`;
  if (action === 'ack') return `${start}? This deletes ${total === 1 ? 'it' : 'them'}.`;
  return target && action !== 'replay'
    ? `${start} ${action === 'park' ? 'in' : 'to'} ${target.name}?`
    : `${start}?`;
}

/** The lines that are told once if they are the same for every queue. */
function sharable({ plan, ref }: PlannedPart, costs: string[], historyDays: number): string[] {
  const { source, target, folder, fix, notes, changes } = plan;
  return [
    `Connection: ${plan.source.queue === undefined ? ref.connection : source.label}`,
    ...(target && target.connection !== source.label ? [`Target connection: ${target.connection}`] : []),
    ...(folder === undefined ? [] : [`Folder: ${folder}`]),
    ...(fix?.edits ?? []),
    ...notes,
    ...changes,
    ...costs,
    ...undoing(plan, historyDays),
  ];
}

/** The lines that count or name one queue's messages. Only the first queue shows samples of a fix. */
function ownLines({ plan }: PlannedPart, isFirst: boolean): string[] {
  const [fixed = [], samples = []] = describeFix(plan);
  return [
    ...ackedMessages(plan, maxAckedNamed),
    ...fixed.slice(plan.fix?.edits.length),
    ...(isFirst ? samples : []),
    ...describeRoutes(plan).map((line) => `• ${line}`),
    ...describeOnward(plan),
    ...warningLines(plan.warnings),
  ];
}

/**
 * The plans of several queues as one dialog.
 * @param costs For each part, those that the user has not accepted before.
 */
export function jointConfirmation(
  { parts, refused, joint }: PlannedParts,
  first: PlannedPart,
  costs: string[][],
  historyDays: number,
): Confirmation {
  const lines = parts.map((part, index) => sharable(part, costs[index] ?? [], historyDays));
  // A line that begins with a count is about one queue's messages, however alike the counts are.
  const shared = (lines[0] ?? []).filter(
    (line) => !/^\d/.test(line) && lines.every((each) => each.includes(line)),
  );
  const plans = parts.map(({ plan }) => plan);
  return {
    question: question(first, parts),
    paragraphs: [
      [
        ...refused.map(
          ({ label, count: messages, problem }) =>
            `⚠ ${label} is left out, with ${count(messages)}. ${problem.message}`,
        ),
        ...warningLines(joint.warnings),
      ],
      ...parts.map((part, index) => [
        `From ${part.label}: ${count(part.plan.count)}`,
        ...ownLines(part, part === first),
        ...(lines[index] ?? []).filter((line) => !shared.includes(line)),
      ]),
      shared,
      joint.alternatives.includes('stages') ? [`${stagesNote} Each queue has its own stages.`] : [],
    ],
    button: buttonFor(plans, joint.losses.length > 0),
  };
}
