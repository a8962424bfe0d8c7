import type { Broker } from '../broker/broker';
import type { SavedMessage } from '../files/input/saved-message';
import { header } from '../message/headers';
import { changeDescriptions, prepareOutgoing, type Change } from '../message/outgoing';
import { TimeSlice } from '../base/time-slice';
import { hasCode, Problem } from '../base/problem';
import { count, formatNumber, oneLine } from '../base/wording';
import { countQueues } from '../broker/queues';
import { adjustmentsFor, route, type Target } from '../pipeline/target';
import { Topology } from '../topology/topology';

/** What publishing some messages to a target would do. */
export interface Forecast {
  total: number;
  /** How many each queue would receive. */
  queues: Map<string, number>;
  unroutable: number;
  unknown: number;
  withoutOrigin: number;
  /** Saved without an exchange or a routing key, which the target needs. */
  withoutRoute: number;
  /** Would go back through the exchange that dead-lettered them. */
  backToDeadLetters: number;
  /** Would go to one queue under that queue's name, as their key names another. */
  rekeyed: number;
  changes: Set<Change>;
  caveats: Set<string>;
}

const maxQueuesChecked = 100;

function add<K>(counts: Map<K, number>, key: K, more = 1): void {
  counts.set(key, (counts.get(key) ?? 0) + more);
}

/** Messages addressed to a queue by name land there if it exists. */
async function routeByName(
  result: Forecast,
  broker: Broker,
  named: Map<string, number>,
  keys: Map<string, number>,
): Promise<void> {
  const names = [...new Set([...named.keys(), ...keys.keys()])].filter(Boolean).slice(0, maxQueuesChecked);
  const found = names.length > 0 ? await countQueues(broker, names) : new Map<string, never>();
  for (const [queue, messages] of named) {
    if (queue === '' || hasCode(found.get(queue), 404)) result.unroutable += messages;
    else if (found.has(queue)) add(result.queues, queue, messages);
    else result.unknown += messages;
  }
  for (const [key, messages] of keys)
    if (found.has(key) && !hasCode(found.get(key), 404)) result.rekeyed += messages;
}

/** Reads all the messages, so a broken file is found here, before anything is published. */
export async function forecast(
  messages: AsyncIterable<SavedMessage> | Iterable<SavedMessage>,
  target: Target,
  broker: Broker,
  signal?: AbortSignal,
): Promise<Forecast> {
  const counts = {
    total: 0,
    unroutable: 0,
    unknown: 0,
    withoutOrigin: 0,
    withoutRoute: 0,
    backToDeadLetters: 0,
    rekeyed: 0,
  };
  const result: Forecast = { ...counts, queues: new Map(), changes: new Set(), caveats: new Set() };
  const [named, keys] = [new Map<string, number>(), new Map<string, number>()];
  const [topology, timeSlice] = [new Topology(broker), new TimeSlice()];
  for await (const { message, hasRoute, source, caveat } of messages) {
    signal?.throwIfAborted();
    if (timeSlice.isUsedUp) await timeSlice.yield();
    result.total++;
    if (caveat) result.caveats.add(caveat);
    const routed = route(message, target, source?.queue);
    if (!routed || (target.kind === 'recorded' && !hasRoute)) {
      result[routed ? 'withoutRoute' : 'withoutOrigin']++;
      continue;
    }
    const prepared = prepareOutgoing(routed.message, broker.publishingUser, adjustmentsFor(target));
    for (const change of prepared.changes) result.changes.add(change);
    const { exchange, routingKey } = prepared.message;
    const deadLettered = header(message, 'x-death') ?? header(message, 'x-exception-message');
    if (
      deadLettered &&
      routed.queue === undefined &&
      target.kind !== 'origin' &&
      exchange === message.exchange &&
      routingKey === message.routingKey
    ) {
      result.backToDeadLetters++;
    }
    if (routed.queue !== undefined || exchange === '') {
      add(named, routed.queue ?? routingKey);
      const keyMatters =
        routed.queue !== undefined && routingKey !== routed.queue && routingKey !== source?.queue;
      if (keyMatters && (keys.size < 20 || keys.has(routingKey))) add(keys, routingKey);
      continue;
    }
    const queues = await topology.queuesFor(prepared.message);
    if (!queues) result.unknown++;
    else if (queues.length === 0) result.unroutable++;
    for (const queue of queues ?? []) add(result.queues, queue);
  }
  if (result.withoutRoute > 0) {
    throw new Problem(
      `${count(result.withoutRoute)} ${result.withoutRoute === 1 ? 'records' : 'record'} no exchange or routing key. Give a target for them.`,
    );
  }
  await routeByName(result, broker, named, keys);
  return result;
}

/** @param sourceQueue The queue that the messages are in, if it is on the target's virtual host. */
export function describeForecast(
  result: Forecast,
  sourceQueue?: string,
): { warnings: string[]; changes: string[] } {
  const some = (messages: number, text: string): string[] =>
    messages > 0 ? [`${formatNumber(messages)} ${text}`] : [];
  const back = sourceQueue === undefined ? 0 : (result.queues.get(sourceQueue) ?? 0);
  return {
    warnings: [
      ...some(result.unroutable, 'would be unroutable, and will not be delivered.'),
      ...some(result.withoutOrigin, 'cannot be replayed, as the origin is unknown.'),
      ...some(back, `would land in "${oneLine(sourceQueue ?? '')}" again.`),
      ...some(
        back > 0 ? 0 : result.backToDeadLetters,
        'would go back to a dead-letter exchange. To reach the queue that failed, replay instead.',
      ),
      ...some(
        result.rekeyed,
        "will get the queue's name as routing key, because another queue is named like their own key.",
      ),
      ...result.caveats,
    ],
    changes: [...result.changes].map((change) => changeDescriptions[change]),
  };
}
