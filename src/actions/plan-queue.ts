import { Problem } from '../base/problem';
import { readQueueDetails, type QueueDetails } from '../broker/reading/queue-details';
import { tailCopyObstacle } from '../broker/reading/tail-copy';
import { assertCrashAccepted } from '../pipeline/crashed-read';
import { describeDelayed } from '../pipeline/delayed-messages';
import { assertPossible, withQueue } from '../pipeline/run';
import type { PlanContext } from './context';
import type { Plan } from './plan';
import { readingCosts } from './reading-costs';
import { removes, type ChosenSelection, type QueueSelection, type Request } from './request';
import { savedFromEntries } from './saved';

/** Counts while no other action holds the queue's messages, which would make the count too low. */
async function inspect(
  plan: Plan,
  selection: QueueSelection | ChosenSelection,
  context: PlanContext,
): Promise<QueueDetails> {
  const { queueDetails, error, notices } = await withQueue(
    selection,
    context,
    async (connection, outcome) => {
      const details = await readQueueDetails(selection, connection);
      if (plan.action !== 'purge') details.tailCopyObstacle = await tailCopyObstacle(selection, details);
      outcome.queueDetails = details;
    },
  );
  context.signal?.throwIfAborted();
  if (!queueDetails) throw error ?? new Problem('Cancelled.');
  plan.warnings.push(...notices);
  return queueDetails;
}

/** How many messages the run holds unacknowledged at once. What it removes as it goes is not held. */
function heldAtOnce(request: Request, count: number): number {
  const { selection, rules, tryOne } = request;
  if (selection.kind === 'chosen') return selection.entries.at(-1)?.position ?? 0;
  const takesAll = selection.kind === 'queue' && !selection.filter && !rules && !tryOne;
  return takesAll && removes(request) ? 0 : count;
}

function assertAllowed(request: Request): void {
  const { selection, action } = request;
  if (selection.kind === 'saved') {
    if (['ack', 'move', 'park', 'purge'].includes(action))
      throw new Problem('These messages are not in a queue. They can be published, replayed and saved.');
    return;
  }
  if (selection.kind === 'chosen' && selection.readFrom !== selection.broker.address) {
    throw new Problem(
      `These messages were read before "${selection.broker.name}" was pointed at another broker. Peek again.`,
    );
  }
  if (removes(request)) selection.broker.assertWritable();
}

/** Adds what the source queue allows, how many messages it has, and what reading them costs. */
export async function planQueue(plan: Plan, context: PlanContext): Promise<void> {
  const { request } = plan;
  const { selection } = request;
  assertAllowed(request);
  plan.warnings.push(...(request.finishes?.warnings ?? []));
  if (selection.kind === 'saved') return;
  const useWhatWasRead = ({ queue, entries, edited }: ChosenSelection): void => {
    plan.request = { ...request, selection: savedFromEntries(queue, entries, edited) };
  };
  if (selection.kind === 'chosen' && request.action === 'save') return useWhatWasRead(selection);

  const details = await inspect(plan, selection, context);
  const { type, ready, described } = details;
  Object.assign(plan.source, { type, ready, described });
  if (request.action === 'purge' && type === 'stream') throw new Problem('A stream cannot be purged.');
  assertPossible(selection, removes(request), details);
  if (selection.kind === 'chosen') {
    // A stream still has what was read from it, so there is no need to find it again.
    if (type === 'stream') return useWhatWasRead(selection);
    plan.count = selection.entries.length;
  } else {
    const { limit = Infinity } = selection;
    plan.count = Math.min(ready, limit);
    // A stream's count is too rough for a cap, and a quorum queue reports 0 when its leader is slow to answer.
    plan.limit = type === 'stream' || ready === 0 ? selection.limit : plan.count;
  }
  if (request.action === 'purge') return;
  assertCrashAccepted(details, request.acceptLoss === true || context.confirmsCosts);
  const { known = false, waiting = 0 } = details.retryDelay ?? {};
  if (waiting > 0) plan.warnings.push(describeDelayed(waiting, known));
  const held = heldAtOnce(request, plan.count);
  plan.costs = readingCosts(details, { held, holdLimit: context.holdLimit });
}
