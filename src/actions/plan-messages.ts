import { Problem } from '../base/problem';
import { TimeSlice } from '../base/time-slice';
import { count, formatNumber } from '../base/wording';
import type { SavedMessage } from '../files/input/saved-message';
import { diagnose, isFailureHeader } from '../message/failure/diagnose';
import type { Message } from '../message/message';
import { RuleMatcher, type AckRule } from '../message/rules';
import { visiting } from '../pipeline/destinations/destination';
import { runJob } from '../pipeline/run';
import { savedMessages, Snapshot, type Entry } from '../sources/snapshot';
import type { PlanContext } from './context';
import type { Plan } from './plan';
import { planFix } from './plan-fix';
import { planTarget } from './plan-target';
import { removes, type ChosenSelection, type QueueSelection } from './request';
import { selectorFor } from './selecting';

type Messages = AsyncIterable<SavedMessage> | Iterable<SavedMessage>;

/** The origin is read from the failure headers, which the user may have deleted while editing. */
function withOrigin(edited: Message, original: Message, queue: string): Message {
  if (diagnose(edited, queue)?.origin) return edited;
  const headers = [
    ...(edited.properties.headers ?? []).filter(([name]) => !isFailureHeader(name, edited)),
    ...(original.properties.headers ?? []).filter(([name]) => isFailureHeader(name, original)),
  ];
  return { ...edited, properties: { ...edited.properties, headers } };
}

async function matchingRules(
  plan: Plan,
  { entries, queue }: ChosenSelection,
  rules: AckRule[],
): Promise<Entry[]> {
  const matcher = new RuleMatcher(rules);
  const matching: Entry[] = [];
  const timeSlice = new TimeSlice();
  for (const entry of entries) {
    if (matcher.takes(entry.load())) matching.push(entry);
    if (timeSlice.isUsedUp) await timeSlice.yield();
  }
  if (matching.length === 0)
    throw new Problem(
      `No rule matches any of the ${count(entries.length)} in "${queue}". Nothing was acked.`,
    );
  plan.unmatchedRules = matcher.unmatched();
  if (plan.unmatchedRules.length === 0) plan.notes.push('Every entry matched.');
  return matching;
}

/** Narrows chosen messages to those that the action will take, and takes up an edit. */
async function planChosen(plan: Plan, selection: ChosenSelection): Promise<Messages> {
  const { rules, tryOne, action } = plan.request;
  let { entries, edited } = selection;
  if (rules) entries = await matchingRules(plan, selection, rules);
  if (tryOne) entries = [entries.find(({ summary }) => summary.origin !== '') ?? entries.slice(0, 1)].flat();
  const original = edited && entries[0]?.load();
  if (edited && original && plan.request.to) {
    const acked = removes(plan.request) ? '; the original is acked once the broker confirms it' : '';
    plan.notes.push(`The edited message is published${acked}.`);
    if (action === 'replay') {
      edited = withOrigin(edited, original, selection.queue);
      if (edited.exchange !== original.exchange || edited.routingKey !== original.routingKey) {
        plan.warnings.push(
          'A replay goes to the origin, not to the exchange and routing key that you edited. For those, publish instead.',
        );
      }
    }
  }
  plan.request = { ...plan.request, rules: undefined, selection: { ...selection, entries, edited } };
  plan.count = entries.length;
  return edited
    ? [{ message: edited, hasRoute: true, source: { queue: selection.queue } }]
    : savedMessages(entries);
}

/** Reads the head of a queue, and leaves it there. Undefined when the plan does not depend on it, or may not read it. */
async function sampleQueue(
  plan: Plan,
  selection: QueueSelection,
  context: PlanContext,
): Promise<Messages | undefined> {
  const { to, rules, tryOne } = plan.request;
  const narrowed = Boolean(selection.filter ?? rules ?? tryOne);
  if (context.sample !== 'read') return context.sample;
  if (!(to ?? narrowed)) return undefined;
  const isStream = plan.source.type === 'stream';
  if (plan.count === 0 && !isStream && !narrowed) return undefined;
  context.beforeReading?.(plan);
  const { limit } = plan;

  const snapshot = new Snapshot();
  const details = { hasRoute: true, source: { queue: selection.queue } };
  const matcher = rules && new RuleMatcher(rules);
  const destination = visiting((batch) => {
    if (to) snapshot.add(batch.map(({ message }) => ({ message, details })));
    if (matcher) plan.removes += batch.filter(({ message }) => matcher.takes(message)).length;
  });
  const selector = await selectorFor(selection, tryOne);
  const outcome = await runJob(
    { source: selection, selector, destination, remove: false, limit, streamStart: selection.streamStart },
    { ...context, sensitive: !selection.broker.history, acceptsCrash: plan.request.acceptLoss },
  );
  plan.warnings = [...new Set([...plan.warnings, ...outcome.notices])];
  if (outcome.error) throw outcome.error;
  if (outcome.atRisk)
    throw new Problem('The queue may have lost messages while it was read, so the action was not started.');
  context.signal?.throwIfAborted();
  plan.count = outcome.done;
  plan.unmatchedRules = matcher?.unmatched() ?? [];
  return savedMessages(snapshot.entries);
}

async function countAll(messages: Messages): Promise<number> {
  const timeSlice = new TimeSlice();
  let total = 0;
  for await (const _saved of messages) {
    total++;
    if (timeSlice.isUsedUp) await timeSlice.yield();
  }
  return total;
}

/** Adds what depends on the messages themselves: which are taken, where they go, and what changes in them. */
export async function planMessages(plan: Plan, context: PlanContext): Promise<void> {
  const { selection, to, rate, tryOne, action, edits } = plan.request;
  const messages =
    selection.kind === 'saved'
      ? selection.messages()
      : selection.kind === 'chosen'
        ? await planChosen(plan, selection)
        : await sampleQueue(plan, selection, context);
  if (rate) plan.notes.push(`At most ${formatNumber(rate)} a second.`);
  if (to) await planTarget(plan, to, edits ? planFix(plan, edits, messages) : messages, context.signal);
  if (selection.kind === 'saved') plan.count = plan.target?.checked ?? (await countAll(messages ?? []));
  if (tryOne) plan.count = Math.min(plan.count, 1);
  if (removes(plan.request) && !(plan.request.rules && messages)) plan.removes = plan.count;
  if (action === 'replay' && plan.removes > 1 && !plan.request.finishes) plan.alternatives.push('tryOne');
}
