import { withLossAccepted } from '../alternatives';
import type { PlanContext } from '../context';
import type { Plan } from '../plan';
import { plan } from '../planner';
import type { Request } from '../request';
import { savedFromEntries } from '../saved';

/** What holds for the plans of several queues together, and for none of them alone. */
export interface JointPlan {
  warnings: string[];
  /** What would be lost only because they share a target. */
  losses: string[];
  /** The queues whose names the user must type. */
  namesToType: string[];
  alternatives: Plan['alternatives'];
}

const sum = (plans: Plan[], of: (plan: Plan) => number | undefined): number =>
  plans.reduce((total, each) => total + (of(each) ?? 0), 0);

const lost = ({ target }: Plan): number =>
  target?.losses.reduce((all, { messages }) => all + messages, 0) ?? 0;

function shareAQueue(plans: Plan[]): boolean {
  const names = plans.flatMap(({ target }) => [
    ...new Set([...(target?.queues ?? []), ...(target?.onExpiry ?? [])].map(({ queue }) => queue)),
  ]);
  return new Set(names).size < names.length;
}

/**
 * Each plan takes a bounded target's room to be its own. So all the messages are followed there once more, as one
 * selection. Undefined if that finds nothing new. The runs are safe without it, since each counts the room again.
 */
async function overflowOf(plans: Plan[], context: PlanContext): Promise<Plan | undefined> {
  const [first] = plans;
  if (!first || first.target?.creates !== undefined || !shareAQueue(plans)) return undefined;
  const selections = plans.flatMap(({ request: { selection } }) =>
    selection.kind === 'chosen' ? selection : [],
  );
  const together = await plan(
    {
      ...first.request,
      action: first.action === 'replay' ? 'replay' : 'publish',
      selection: savedFromEntries(
        'several queues',
        selections.flatMap(({ entries }) => entries),
      ),
      verify: undefined,
      shownLosses: plans.flatMap(({ request }) => request.shownLosses ?? []),
    },
    context,
  );
  if (together.problem) throw together.problem;
  const isWorse =
    lost(together) > sum(plans, lost) ||
    (together.target?.undeliverable ?? 0) > sum(plans, ({ target }) => target?.undeliverable);
  return isWorse ? together : undefined;
}

/** On production, one message from each of several queues is still more than one message. */
function namesToType(plans: Plan[]): string[] {
  const guarded = plans.filter(
    ({ request: { selection }, removes }) =>
      selection.kind !== 'saved' && selection.broker.production && removes > 0,
  );
  const needed = plans.filter(({ needsQueueName }) => needsQueueName);
  const asked = needed.length === 0 && guarded.length > 1 ? guarded.slice(0, 1) : needed;
  return [...new Set(asked.map(({ source }) => source.queue ?? ''))];
}

export async function planJointly(plans: Plan[], context: PlanContext): Promise<JointPlan> {
  const addressOf = ({ request }: Plan): string | undefined => request.to?.broker.address;
  const overflows: Plan[] = [];
  for (const address of new Set(plans.map(addressOf))) {
    const overflow = await overflowOf(
      plans.filter((each) => addressOf(each) === address),
      context,
    );
    if (overflow) overflows.push(overflow);
  }
  const told = new Set(plans.flatMap(({ warnings }) => warnings));
  const offered = new Set([...plans, ...overflows].flatMap(({ alternatives }) => alternatives));
  const needingTarget = plans.filter(({ alternatives }) => alternatives.includes('chooseTarget'));
  // One queue can be the fallback only within its virtual host.
  if (new Set(needingTarget.map(addressOf)).size !== 1) offered.delete('chooseTarget');
  return {
    warnings: overflows
      .flatMap(({ warnings }) => warnings.filter((line) => !told.has(line)))
      .map((line) => `Of all these queues together, ${line}`),
    losses: overflows.flatMap(({ target }) => target?.losses.map(({ reason }) => reason) ?? []),
    namesToType: namesToType(plans),
    alternatives: (['stages', 'acceptLoss', 'chooseTarget'] as const).filter((name) => offered.has(name)),
  };
}

/** Accepts the losses that were shown for this queue, and those shown for all together. */
export function withJointLossAccepted(own: Plan, { losses }: JointPlan): Request {
  const request = withLossAccepted(own);
  return { ...request, shownLosses: [...(request.shownLosses ?? []), ...losses] };
}
