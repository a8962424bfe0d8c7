import { Problem } from '../base/problem';
import { changeDescriptions } from '../message/outgoing';
import { canShovel } from '../pipeline/shovel';
import type { Plan } from './plan';
import type { Request } from './request';

/** Below this, moving through the client takes seconds, and keeps its history. */
const worthAShovel = 10_000;

/** The target queue, if the request is of the kind that a shovel can carry out. */
export function shovelTarget({
  action,
  selection,
  to,
  output,
  rules,
  rate,
  edits,
}: Request): string | undefined {
  const plainMove = action === 'move' && !output && !rules && !rate && !edits;
  const wholeQueue = selection.kind === 'queue' && !selection.filter;
  return plainMove &&
    wholeQueue &&
    to?.target.kind === 'queue' &&
    to.broker.address === selection.broker.address &&
    to.broker.endpoint.tunnel?.farEnd === selection.broker.endpoint.tunnel?.farEnd
    ? to.target.queue
    : undefined;
}

/** Checks a move that asks for a shovel, or offers one for a large move. */
export async function planShovel(plan: Plan): Promise<void> {
  const { selection, shovel } = plan.request;
  // Without a sample, nobody is asked, so there is nobody to offer it to.
  if (selection.kind === 'saved' || !(shovel ?? (plan.count >= worthAShovel && plan.target?.checked))) return;
  const target = shovelTarget(plan.request);
  const possible =
    target !== undefined &&
    !plan.target?.losses.length &&
    !plan.changes.includes(changeDescriptions.copies) &&
    (await canShovel(selection, target));
  if (!shovel) {
    if (possible) plan.alternatives.push('shovel');
    return;
  }
  if (!possible) {
    throw new Problem(
      `The broker cannot move "${selection.queue}" by a shovel. That needs the management API with the shovel plugin, a source without consumers, and a target queue without limits, a TTL or dead-lettering by routing key. Move it without a shovel.`,
    );
  }
  plan.notes = [];
  plan.changes = [
    "The shovel replaces each routing key with the target queue's name. A message with a CC header is also routed to the queues that the header names.",
  ];
  plan.notes.push('A one-off shovel moves the messages inside the broker.');
}
