import type { BindingInfo } from '../broker/management/replies';
import type { Message } from '../message/message';
import { matchers } from './matching';
import type { ExchangeModel, QueueModel, VirtualHost } from './virtual-host';

/** A message with all the keys that route it: its own, and any from `CC` or `BCC`. */
export interface Keyed {
  message: Message;
  keys: string[];
}

/** The names of the queues that an exchange gives a message to. Undefined where a plugin's exchange type decides. */
export async function namesReached(
  host: VirtualHost,
  first: string,
  { message, keys }: Keyed,
  onExchange?: (exchange: ExchangeModel, taken: BindingInfo[]) => void,
): Promise<Set<string> | undefined> {
  const queues = new Set<string>();
  const exchanges = new Set([first]);
  const forEachKey = keys.map((routingKey) => ({ ...message, routingKey }));
  for (const name of exchanges) {
    if (name === '') for (const key of keys) if (await host.queue(key)) queues.add(key);
    const exchange = name === '' ? undefined : await host.exchange(name);
    if (!exchange) continue;
    const matches = matchers.get(exchange.type);
    if (!matches) return undefined;
    const taken = exchange.bindings.filter((binding) => forEachKey.some((each) => matches(binding, each)));
    onExchange?.(exchange, taken);
    for (const binding of taken)
      (binding.destination_type === 'queue' ? queues : exchanges).add(binding.destination);
    if (taken.length === 0 && exchange.alternate !== undefined) exchanges.add(exchange.alternate);
  }
  return queues;
}

export async function queuesReached(
  host: VirtualHost,
  exchange: string,
  keyed: Keyed,
): Promise<QueueModel[] | undefined> {
  const names = await namesReached(host, exchange, keyed);
  return (
    names &&
    (await Promise.all(Array.from(names, (name) => host.queue(name)))).filter((queue) => queue !== undefined)
  );
}

/** Where a queue dead-letters a message, and the keys that it then has. */
export async function deadLettered(
  host: VirtualHost,
  { deadLetter }: QueueModel,
  keyed: Keyed,
): Promise<{ queues: QueueModel[] | undefined; keyed: Keyed }> {
  if (!deadLetter) return { queues: [], keyed };
  const next = deadLetter.routingKey === undefined ? keyed : { ...keyed, keys: [deadLetter.routingKey] };
  const reached = await queuesReached(host, deadLetter.exchange, next);
  return {
    queues: reached?.filter(({ type }) => type !== 'stream' || !host.streamsDropDeadLetters),
    keyed: next,
  };
}

/** Whether two copies with different keys reach the same queues at every failure. Keys outlast dead-lettering. */
export async function failAlike(
  host: VirtualHost,
  first: QueueModel,
  one: Keyed,
  other: Keyed,
): Promise<boolean> {
  const queues = new Set([first]);
  for (const queue of queues) {
    if (queue.deadLetter?.routingKey !== undefined) continue;
    const [ours, theirs] = [
      (await deadLettered(host, queue, one)).queues,
      (await deadLettered(host, queue, other)).queues,
    ];
    if (!ours || ours.length !== theirs?.length || !ours.every((each) => theirs.includes(each))) return false;
    for (const next of ours) queues.add(next);
  }
  return true;
}

/** Whether a queue's dead letters go to the same place whatever their routing key. */
export async function ignoresKeys(host: VirtualHost, { deadLetter }: QueueModel): Promise<boolean> {
  if (!deadLetter || deadLetter.routingKey !== undefined) return true;
  const exchange = deadLetter.exchange === '' ? undefined : await host.exchange(deadLetter.exchange);
  if (exchange?.type !== 'fanout' || exchange.bindings.some((each) => each.destination_type !== 'queue'))
    return false;
  const next = await Promise.all(exchange.bindings.map(({ destination }) => host.queue(destination)));
  return next.every((queue) => !queue?.deadLetter || queue.deadLetter.routingKey !== undefined);
}
