import type { Plan } from '../../actions/plan';
import { describeFix } from '../../actions/plan-fix';
import { removes } from '../../actions/request';
import { describeAmount, describeOnward, describeRoutes, targetLabel, verbs } from '../../actions/wording';
import { count, formatNumber, oneLine } from '../../base/wording';
import { bodyPreview } from '../../message/body/views';
import type { Chosen } from '../common/selection';

/** A plan as the text of a dialog. */
export interface Confirmation {
  question: string;
  /** Paragraphs of lines. */
  paragraphs: string[][];
  /** The button that carries out the plan as it is. */
  button: string;
}

export const alternativeButtons = {
  stages: 'Replay in Stages',
  shovel: 'Let the Broker Move Them',
  acceptLoss: 'Accept the Loss…',
  chooseTarget: 'Choose a Target…',
};

export const optionsButton = 'Options…';

const shovelLimits =
  "The messages stay in the cluster, and the move goes on if you close the editor. History does not cover it, and the routing keys become the target's name.";

export const stagesNote = `"${alternativeButtons.stages}" sends 1 message, then 10, then 100, then larger batches. It stops if more than a tenth fail again, or if no consumer takes them.`;

const maxNamed = 5;
export const maxWarnings = 8;

function question(plan: Plan): string {
  const { action, source, request } = plan;
  const amount = describeAmount(plan);
  const name = plan.fix ? `Fix and ${verbs[action].name.toLowerCase()}` : verbs[action].name;
  const start = `${name} ${action === 'copy' ? 'a copy of ' : ''}${amount}`;
  const target = request.to?.target;
  if (action === 'ack')
    return `${start}? This deletes ${plan.count === 1 ? 'it' : 'them'} from "${source.queue ?? ''}".`;
  if (target?.kind === 'queue' && (action === 'park' || action === 'restore'))
    return `${start} ${action === 'park' ? 'in' : 'to'} "${target.queue}"?`;
  if (target && (action !== 'replay' || source.queue === undefined))
    return `${start} to ${targetLabel(plan) ?? ''}?`;
  return source.queue === undefined ? `${start}?` : `${start} from "${source.queue}"?`;
}

function places(plan: Plan): string[] {
  const { source, target, folder } = plan;
  return [
    ...(source.queue === undefined
      ? [`From: ${source.label}`, ...(target ? [`Connection: ${target.connection}`] : [])]
      : [`Connection: ${source.label}`, `Queue: ${source.queue}`]),
    ...(target ? [`Target: ${targetLabel(plan) ?? ''}`] : []),
    ...(folder === undefined ? [] : [`Folder: ${folder}`]),
  ];
}

function firstOf(lines: string[], most: number, total = lines.length): string[] {
  return total > most ? [...lines.slice(0, most), `and ${formatNumber(total - most)} more`] : lines;
}

/** An ack leaves no copy on the broker, so the user is shown which messages they are. */
export function ackedMessages({ action, request: { selection } }: Plan, most = maxNamed): string[] {
  if (action !== 'ack' || selection.kind !== 'chosen') return [];
  const lines = selection.entries
    .slice(0, most)
    .map((entry) =>
      oneLine(`#${entry.position} ${entry.summary.originalRoutingKey} ${bodyPreview(entry.load())}`, 60),
    );
  return firstOf(lines, most, selection.entries.length);
}

function routes(plan: Plan): string[] {
  const lines = describeRoutes(plan).map((line) => `• ${line}`);
  const checked = plan.target?.checked ?? 0;
  const subject = checked < plan.count ? `the first ${formatNumber(checked)}` : checked === 1 ? 'it' : 'they';
  return lines.length > 0 ? [`Where ${subject} will land:`, ...lines, ...describeOnward(plan)] : [];
}

export function undoing(plan: Plan, historyDays: number): string[] {
  if (plan.action === 'purge')
    return [
      'No copy is kept, so this cannot be undone. Messages that arrive before you confirm are purged too.',
    ];
  if (plan.history) return [`History keeps a copy for ${count(historyDays, 'day')}, space permitting.`];
  if (removes(plan.request)) return ['This connection keeps no history, so this cannot be undone.'];
  if (plan.source.queue === undefined) return [];
  return [`The ${plan.action === 'copy' ? 'originals' : 'messages'} stay in the queue.`];
}

export const warningLines = (warnings: string[]): string[] =>
  firstOf(
    warnings.map((line) => `⚠ ${line}`),
    maxWarnings,
  );

/** What the editor knows against an action, and its plan does not. */
export const caveatsOf = ({ warning, chosen }: { warning?: string; chosen?: Chosen }): string[] =>
  [warning, chosen?.caveat].flatMap((line) => (line ? `⚠ ${line}` : []));

/** @param loseTogether Whether the plans have a loss that none of them has alone. */
export function buttonFor(plans: Plan[], loseTogether = false): string {
  const when = (holds: (plan: Plan) => unknown, text: string): string => (plans.some(holds) ? text : '');
  return (
    when(({ target }) => target?.creates !== undefined, 'Create and ') +
    (plans[0] ? verbs[plans[0].action].name : '') +
    when(({ request }) => request.verify?.inStages, ' in Stages') +
    when(
      ({ request, target }) => request.acceptLoss && (loseTogether || target?.losses.length),
      ' Despite the Loss',
    )
  );
}

/** @param costs Those of the plan's costs that the user has not accepted before. */
export function confirmationOf(plan: Plan, costs: string[], historyDays: number): Confirmation {
  const { unmatchedRules, warnings, alternatives } = plan;
  const [fixCounts = [], fixSamples = []] = describeFix(plan);
  return {
    question: question(plan),
    paragraphs: [
      places(plan),
      ackedMessages(plan),
      fixCounts,
      plan.notes,
      routes(plan),
      warningLines(warnings),
      // After the warnings, which must not need scrolling.
      fixSamples,
      plan.changes,
      unmatchedRules.length > 0 ? [`Matched nothing: ${oneLine(unmatchedRules.join(', '), 600)}.`] : [],
      alternatives.includes('shovel')
        ? [`"${alternativeButtons.shovel}" uses a one-off shovel. ${shovelLimits}`]
        : [],
      alternatives.includes('stages') ? [stagesNote] : [],
      costs,
      undoing(plan, historyDays),
    ],
    button: buttonFor([plan]),
  };
}
