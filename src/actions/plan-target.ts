import { hasCode } from '../base/problem';
import type { Broker } from '../broker/broker';
import type { SavedMessage } from '../files/input/saved-message';
import { assertTargetExists } from '../pipeline/destinations/broker';
import { describeTarget, type Target } from '../pipeline/target';
import { describeForecast, forecast } from './forecast';
import type { Plan } from './plan';
import { describeBroker } from './wording';

/** Resolves to the name of a parking queue that has yet to be created. Any other missing target is a problem. */
async function queueToCreate(
  { action }: Plan,
  broker: Broker,
  target: Target,
  signal?: AbortSignal,
): Promise<string | undefined> {
  if (target.kind !== 'queue' && target.kind !== 'exchange') return undefined;
  try {
    await broker.withConnection('planning', (connection) => assertTargetExists(connection, target), signal);
    return undefined;
  } catch (error) {
    if (action === 'park' && target.kind === 'queue' && hasCode(error, 404)) return target.queue;
    throw error;
  }
}

/** Adds where the messages will go. `messages` are all of them, the first of them, or unknown. */
export async function planTarget(
  plan: Plan,
  { broker, target }: { broker: Broker; target: Target },
  messages: AsyncIterable<SavedMessage> | Iterable<SavedMessage> | undefined,
  signal?: AbortSignal,
): Promise<void> {
  const { selection } = plan.request;
  const source = selection.kind === 'saved' ? undefined : selection;
  const sameVhost = source?.broker.address === broker.address;
  const creates = await queueToCreate(plan, broker, target, signal);
  const expected = await forecast(messages ?? [], target, broker, signal);
  if (creates !== undefined) {
    expected.queues.set(creates, expected.unroutable);
    expected.unroutable = 0;
    plan.notes.push(`"${creates}" will be created, as a durable classic queue.`);
  }
  const { warnings, changes } = describeForecast(expected, sameVhost ? source.queue : undefined);
  plan.warnings.push(...warnings);
  plan.changes.push(...changes);
  plan.target = {
    label: describeTarget(target),
    connection: describeBroker(broker),
    creates,
    checked: expected.total,
    queues: Array.from(expected.queues, ([queue, count]) => ({ queue, messages: count })).sort(
      (a, b) => b.messages - a.messages,
    ),
    unknown: expected.unknown,
    undeliverable: expected.unroutable + expected.withoutOrigin,
    withoutOrigin: expected.withoutOrigin,
  };
  if (target.kind === 'origin' && target.keepFailureHeaders)
    plan.notes.push(
      'Failure headers are kept. RabbitMQ 3 may drop such a message as a cycle if it expires again.',
    );
  if (plan.action === 'park') plan.notes.push('The failure headers stay.');
  if (plan.action === 'restore')
    plan.notes.push('Restoring appends to the end of the queue, not to the old positions.');
}
