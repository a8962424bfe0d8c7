import type { Plan } from '../../actions/plan';
import { describeFix } from '../../actions/plan-fix';
import { removes } from '../../actions/request';
import { describeAmount, describeOnward, describeRoutes, targetLabel, verbs } from '../../actions/wording';
import { count, formatNumber, oneLine } from '../../base/wording';
import { bodyPreview } from '../../message/body/views';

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

const shovelLimits =
  "The messages stay in the cluster, and the move goes on if you close the editor. History does not cover it, and the routing keys become the target's name.";

const stagesInShort =
  'sends 1, 10, 100 and then batches, and stops if more than a tenth come back or nobody takes them.';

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
function ackedMessages({ action, request: { selection } }: Plan): string[] {
  if (action !== 'ack' || selection.kind !== 'chosen') return [];
  const lines = selection.entries
    .slice(0, maxNamed)
    .map((entry) =>
      oneLine(`#${entry.position} ${entry.summary.originalRoutingKey} ${bodyPreview(entry.load())}`, 60),
    );
  return firstOf(lines, maxNamed, selection.entries.length);
}

function routes(plan: Plan): string[] {
  const lines = describeRoutes(plan).map((line) => `• ${line}`);
  const checked = plan.target?.checked ?? 0;
  const subject = checked < plan.count ? `the first ${formatNumber(checked)}` : checked === 1 ? 'it' : 'they';
  return lines.length > 0 ? [`Where ${subject} will land:`, ...lines, ...describeOnward(plan)] : [];
}

function undoing(plan: Plan, historyDays: number): string[] {
  if (plan.action === 'purge')
    return [
      'No copy is kept, so this cannot be undone. Messages that arrive before you confirm are purged too.',
    ];
  if (plan.history) return [`History keeps a copy for ${count(historyDays, 'day')}, space permitting.`];
  if (removes(plan.request)) return ['This connection keeps no history, so this cannot be undone.'];
  if (plan.source.queue === undefined) return [];
  return [`The ${plan.action === 'copy' ? 'originals' : 'messages'} stay in the queue.`];
}

/** @param costs Those of the plan's costs that the user has not accepted before. */
export function confirmationOf(plan: Plan, costs: string[], historyDays: number): Confirmation {
  const { unmatchedRules, warnings, alternatives, action, target } = plan;
  return {
    question: question(plan),
    paragraphs: [
      places(plan),
      ackedMessages(plan),
      ...describeFix(plan),
      plan.notes,
      routes(plan),
      firstOf(
        warnings.map((line) => `⚠ ${line}`),
        maxWarnings,
      ),
      plan.changes,
      unmatchedRules.length > 0 ? [`Matched nothing: ${oneLine(unmatchedRules.join(', '), 600)}.`] : [],
      alternatives.includes('shovel')
        ? [`"${alternativeButtons.shovel}" uses a one-off shovel. ${shovelLimits}`]
        : [],
      alternatives.includes('stages') ? [`"${alternativeButtons.stages}" ${stagesInShort}`] : [],
      costs,
      undoing(plan, historyDays),
    ],
    button:
      (target?.creates === undefined ? '' : 'Create and ') +
      verbs[action].name +
      (plan.request.verify?.inStages ? ' in Stages' : '') +
      (plan.request.acceptLoss && target?.losses.length ? ' Despite the Loss' : ''),
  };
}
