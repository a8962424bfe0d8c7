import { count, exchangeLabel, formatNumber, formatTime, oneLine } from '../base/wording';
import type { Broker } from '../broker/broker';
import type { Message } from '../message/message';
import type { Plan, QueueCount } from './plan';
import type { ActionName } from './request';

// The sentences that every rendering of a plan shares.

export const verbs: Record<ActionName, { name: string; doing: string; done: string }> = {
  ack: { name: 'Ack', doing: 'Acking', done: 'Acked' },
  move: { name: 'Move', doing: 'Moving', done: 'Moved' },
  copy: { name: 'Publish', doing: 'Publishing', done: 'Published' },
  replay: { name: 'Replay', doing: 'Replaying', done: 'Replayed' },
  park: { name: 'Park', doing: 'Parking', done: 'Parked' },
  save: { name: 'Save', doing: 'Saving', done: 'Saved' },
  publish: { name: 'Publish', doing: 'Publishing', done: 'Published' },
  restore: { name: 'Restore', doing: 'Restoring', done: 'Restored' },
  purge: { name: 'Purge', doing: 'Purging', done: 'Purged' },
};

export function describeBroker({ name, production, vhost }: Broker): string {
  return name + (production ? ' (production)' : '') + (vhost === '/' ? '' : `, virtual host ${vhost}`);
}

/** The queue or exchange that a message is sent to. `queue` is set when only that one is to get it. */
export function nameRoute(
  { exchange, routingKey }: Pick<Message, 'exchange' | 'routingKey'>,
  queue?: string,
): string {
  return queue !== undefined || exchange === ''
    ? `queue "${oneLine(queue ?? routingKey)}"`
    : exchangeLabel(oneLine(exchange));
}

/** @param areAll False if only the first messages were looked at. */
export function listTargets(names: string[], areAll: boolean): string {
  const more = names.length - 2;
  if (more > 0)
    return `${names.slice(0, 2).join(', ')} and ${areAll ? '' : 'at least '}${formatNumber(more)} more`;
  return areAll ? names.join(' and ') : `${names.join(', ')} and perhaps others`;
}

/** The target, with its connection where that is not the source's. */
export function targetLabel({ source, target }: Plan): string | undefined {
  const elsewhere = target && source.queue !== undefined && target.connection !== source.label;
  return elsewhere ? `${target.name} on ${target.connection}` : target?.name;
}

/** Such as "all 3,000 messages" or "the latest 50 messages". */
export function describeAmount({ request: { selection }, source, count: messages }: Plan): string {
  if (selection.kind !== 'queue') return count(messages);
  if (source.type !== 'stream')
    return messages === source.ready && messages > 1 ? `all ${count(messages)}` : count(messages);
  const { streamStart = 'first', limit } = selection;
  if (streamStart === 'last') return `the latest ${count(limit ?? messages)}`;
  const amount = limit === undefined ? 'all messages' : `up to ${count(limit)}`;
  if (streamStart === 'first')
    return limit === undefined ? `${amount} (about ${formatNumber(messages)})` : amount;
  return `${amount} from ${'time' in streamStart ? formatTime(streamStart.time) : `offset ${streamStart.offset}`} on`;
}

const maxQueuesNamed = 8;

function queueLines(queues: QueueCount[]): string[] {
  return [
    ...queues
      .slice(0, maxQueuesNamed)
      .map(({ queue, messages }) => `${formatNumber(messages)} to ${oneLine(queue)}`),
    ...(queues.length > maxQueuesNamed
      ? [`and to ${count(queues.length - maxQueuesNamed, 'more queue')}`]
      : []),
  ];
}

/** One line for each queue that will receive messages. */
export function describeRoutes({ target }: Plan): string[] {
  const { queues = [], unknown = 0 } = target ?? {};
  return [
    ...queueLines(queues),
    ...(unknown > 0 ? [`${formatNumber(unknown)} unknown: the bindings cannot be read or worked out`] : []),
  ];
}

/** Where the messages go on from there, as sentences. */
export function describeOnward({ target, action }: Plan): string[] {
  if (!target) return [];
  const { onExpiry, onFailure, droppedOnFailure } = target;
  // That a parking or dead-letter queue has no dead-letter route of its own is no news.
  const tellsDrops = droppedOnFailure > 0 && (action === 'replay' || onFailure.length > 0);
  const failures = [
    ...queueLines(onFailure),
    ...(tellsDrops ? [`${formatNumber(droppedOnFailure)} dropped, for lack of a dead-letter route`] : []),
  ];
  return [
    ...(onExpiry.length > 0 ? [`On expiry: ${queueLines(onExpiry).join(', ')}.`] : []),
    ...(failures.length > 0 ? [`If a consumer rejects them: ${failures.join(', ')}.`] : []),
  ];
}
