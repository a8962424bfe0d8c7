import type { Plan } from './plan';
import type { Request } from './request';

// The requests behind a plan's `alternatives`.

export const withShovel = ({ request, limit }: Plan): Request => ({
  ...request,
  shovel: true,
  // The new plan must not take more than the one that the user saw.
  selection: request.selection.kind === 'queue' ? { ...request.selection, limit } : request.selection,
});

export const withTryOne = ({ request }: Plan): Request => ({ ...request, tryOne: true });

/** What is left of a replay once the plan `tried`, made by `withTryOne`, has run. */
export function restAfter({ request }: Plan, tried: Plan): Request {
  const [all, first] = [request.selection, tried.request.selection];
  if (all.kind !== 'chosen' || first.kind !== 'chosen') return request;
  return {
    ...request,
    selection: { ...all, entries: all.entries.filter((entry) => !first.entries.includes(entry)) },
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
