import { hasCode, Problem } from '../base/problem';
import { count, formatNumber, oneLine } from '../base/wording';
import type { AmqpConnection } from '../broker/amqp/connection';
import type { Broker } from '../broker/broker';
import { refusalToCreateQueue } from '../broker/publishing/permissions';
import { assertTargetExists } from '../pipeline/destinations/broker';
import { Capacity } from '../pipeline/routing/capacity';
import { newExchangePrefix, Router } from '../pipeline/routing/router';
import { describeTarget, type Target } from '../pipeline/target';
import { Forecast, type Foreseen } from './forecast';
import type { Plan, QueueCount } from './plan';
import { acceptsLoss, removes } from './request';
import { describeBroker, listTargets } from './wording';

/** Resolves to the name of a parking queue that has yet to be created. Any other missing target is a problem. */
async function queueToCreate(
  { action }: Plan,
  connection: AmqpConnection,
  target: Target,
): Promise<string | undefined> {
  try {
    await assertTargetExists(connection, target);
    return undefined;
  } catch (error) {
    if (action !== 'park' || target.kind !== 'queue' || !hasCode(error, 404)) throw error;
    const refusal = await refusalToCreateQueue(connection, target.queue);
    if (refusal) throw refusal;
    return target.queue;
  }
}

const some = (messages: number, text: string): string[] =>
  messages > 0 ? [`${formatNumber(messages)} ${text}`] : [];
const sum = (counts: Map<string, number>): number => [...counts.values()].reduce((a, b) => a + b, 0);
const byQueue = (tally: Forecast['queues']): QueueCount[] =>
  tally.sorted().map(([queue, messages]) => ({ queue, messages }));

/** @param sourceQueue The queue that the messages are in, if it is on the target's virtual host. */
function warningsOf(
  expected: Forecast,
  { request, count: total }: Plan,
  sourceQueue: string | undefined,
): string[] {
  const back = sourceQueue === undefined ? 0 : (expected.queues.get(sourceQueue) ?? 0);
  const lossy = (loss: string): string =>
    acceptsLoss(request, loss)
      ? 'will be sent despite this:'
      : 'will not be sent, as something would be lost:';
  return [
    ...expected.losses.sorted().flatMap(([reason, messages]) => some(messages, `${lossy(reason)} ${reason}`)),
    ...some(
      expected.losses.size > 0 ? total - expected.total : 0,
      'more were not checked, and the same may apply to them.',
    ),
    ...expected.refusals
      .sorted()
      .flatMap(([reason, messages]) => some(messages, `will not be sent: ${reason}`)),
    ...some(expected.unroutable, 'would be unroutable, and will not be delivered.'),
    ...some(expected.withoutOrigin, 'cannot be replayed, as the origin is unknown.'),
    ...some(back, `would land in "${oneLine(sourceQueue ?? '')}" again.`),
    ...some(
      back > 0 ? 0 : expected.backToDeadLetters,
      'would go back to a dead-letter exchange. To reach the queue that failed, replay instead.',
    ),
    ...expected.warnings,
  ];
}

function notesOf({ action }: Plan, target: Target, expected: Forecast): string[] {
  const own = [...expected.ownExchanges];
  return [
    ...expected.waitingForRoom
      .sorted()
      .flatMap(([queue, messages]) =>
        some(messages, `will wait for a consumer to make room in "${oneLine(queue)}".`),
      ),
    own.length > 0 &&
      `They go through ${count(own.length, 'temporary exchange')}, deleted afterwards: ${oneLine(own.join(', '), 200)}.`,
    target.kind === 'origin' && target.keepFailureHeaders && 'Failure headers are kept.',
    action === 'park' && 'The failure headers stay.',
    action === 'restore' && 'Restoring appends to the end of the queue, not to the old positions.',
  ].filter((note) => typeof note === 'string');
}

const maxCounted = 20;

async function withoutConsumer({ checks }: Router, expected: Forecast): Promise<string[]> {
  const queues = byQueue(expected.queues)
    .slice(0, maxCounted)
    .map(({ queue }) => queue);
  const counts = await Promise.all(queues.map((queue) => checks.firstCount(queue)));
  return queues.filter((_, index) => typeof counts[index] === 'object' && counts[index].consumers === 0);
}

function replayNotes(target: Target, { replayedBefore }: Forecast, idle: string[]): string[] {
  const names = oneLine(idle.map((queue) => `"${queue}"`).join(', '), 300);
  return [
    idle.length > 0 &&
      `${names} ${idle.length === 1 ? 'has' : 'have'} no consumer now. Messages will wait there, unless a worker polls.`,
    target.kind === 'origin' &&
      replayedBefore > 0 &&
      `${count(replayedBefore, 'of them was', 'of them were')} replayed before, and failed again.`,
  ].filter((note) => typeof note === 'string');
}

function nameOf({ request, count: total }: Plan, target: Target, expected: Forecast): string {
  if (target.kind === 'queue' || target.kind === 'exchange') return describeTarget(target);
  const names = [...expected.targets];
  if (names.length === 0) return target.kind === 'origin' ? 'where each failed' : 'where each was published';
  return request.tryOne ? listTargets(names.slice(0, 1), true) : listTargets(names, expected.total >= total);
}

/** Adds where the messages will go. `messages` are all of them, the first of them, or unknown. */
export async function planTarget(
  plan: Plan,
  { broker, target }: { broker: Broker; target: Target },
  messages: AsyncIterable<Foreseen> | Iterable<Foreseen> | undefined,
  signal?: AbortSignal,
): Promise<void> {
  const { request } = plan;
  const { selection } = request;
  const sourceQueue =
    selection.kind !== 'saved' && selection.broker.isSameVhost(broker) ? selection.queue : undefined;
  const source =
    sourceQueue === undefined ? undefined : { queue: sourceQueue, ready: plan.source.ready ?? 0 };
  const ownExchangePrefix = newExchangePrefix();
  const follow = async (
    connection: AmqpConnection,
  ): Promise<{ creates?: string; expected: Forecast; unchecked?: string; idle: string[] }> => {
    const creates = await queueToCreate(plan, connection, target);
    const router = await Router.open(broker, connection, target, {
      exchangePrefix: ownExchangePrefix,
      sourceQueue,
      newQueue: creates,
    });
    const action = {
      target,
      removing: removes(request),
      acceptsLoss: (loss: string) => acceptsLoss(request, loss),
    };
    const expected = new Forecast(router, new Capacity(broker, router.checks, source, signal), action);
    await expected.addAll(messages ?? [], signal);
    const idle = target.kind === 'origin' ? await withoutConsumer(router, expected) : [];
    return { creates, expected, idle, unchecked: router.unchecked };
  };
  const { creates, expected, idle, unchecked } = await broker.withConnection('planning', follow, signal);
  if (expected.withoutRoute > 0) {
    throw new Problem(
      `${count(expected.withoutRoute)} ${expected.withoutRoute === 1 ? 'records' : 'record'} no exchange or routing key. Give a target for them.`,
    );
  }
  if (creates !== undefined) plan.notes.push(`"${creates}" will be created, as a durable classic queue.`);
  plan.warnings.unshift(...(unchecked ? [unchecked] : []), ...warningsOf(expected, plan, sourceQueue));
  plan.changes.push(...expected.changes);
  plan.notes.push(...notesOf(plan, target, expected), ...replayNotes(target, expected, idle));
  if (!messages && (target.kind === 'queue' || target.kind === 'origin'))
    plan.notes.push(
      `Where no other route is safe, messages go through a temporary exchange, ${ownExchangePrefix}*.`,
    );
  const { unroutable, withoutOrigin, unknown, expiring, droppedOnFailure, losses } = expected;
  if (withoutOrigin + expected.originGone > 0) plan.alternatives.push('chooseTarget');
  if (expected.heldBack > 0) plan.alternatives.push('acceptLoss');
  plan.target = {
    label: describeTarget(target),
    name: nameOf(plan, target, expected),
    connection: describeBroker(broker),
    creates,
    checked: expected.total,
    queues: byQueue(expected.queues),
    onExpiry: byQueue(expected.onExpiry),
    onFailure: byQueue(expected.onFailure),
    ...{ expiring, droppedOnFailure, unknown, withoutOrigin, unchecked, ownExchangePrefix },
    losses: losses.sorted().map(([reason, total]) => ({ reason, messages: total })),
    undeliverable: unroutable + withoutOrigin + sum(expected.refusals) + expected.heldBack,
    ownExchanges: [...expected.ownExchanges],
    ...(target.kind === 'origin' && { withoutConsumer: idle, replayedBefore: expected.replayedBefore }),
  };
}
