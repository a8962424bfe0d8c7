import type { Outcome } from '../pipeline/outcome';
import type { Plan } from './plan';
import type { Request } from './request';

// The requests behind a plan's `alternatives`.

/** The new plan must not take more than the one that the user saw. */
const asConfirmed = ({ request, limit }: Plan): Request => ({
  ...request,
  selection: request.selection.kind === 'queue' ? { ...request.selection, limit } : request.selection,
});

export const withShovel = (plan: Plan): Request => ({ ...asConfirmed(plan), shovel: true });

export const withStages = (plan: Plan): Request => ({
  ...asConfirmed(plan),
  verify: plan.request.verify && { ...plan.request.verify, inStages: true },
});

/** What is left of a replay in stages that has stopped. Messages that came back are behind it, and not part of it. */
export function restAfter({ request, limit = Infinity }: Plan, { done }: Outcome): Request {
  const { selection, verify } = request;
  const rest = { ...request, verify: verify && { ...verify, inStages: false } };
  if (selection.kind === 'saved') return rest;
  if (selection.kind === 'queue') return { ...rest, selection: { ...selection, limit: limit - done } };
  // The front end has taken those that were sent out of the snapshot.
  const left = new Set(selection.snapshot.entries);
  return {
    ...rest,
    selection: { ...selection, entries: selection.entries.filter((entry) => left.has(entry)) },
  };
}

export const withLossAccepted = ({ request, target }: Plan): Request => ({
  ...request,
  acceptLoss: true,
  shownLosses: target?.losses.map(({ reason }) => reason),
});

/** A replay that sends the messages whose origin is unknown or gone to this queue. */
export function withFallbackQueue({ request }: Plan, fallbackQueue: string): Request {
  const { to } = request;
  return to?.target.kind === 'origin'
    ? { ...request, to: { ...to, target: { ...to.target, fallbackQueue } } }
    : request;
}
