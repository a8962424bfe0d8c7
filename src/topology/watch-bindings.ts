import { oneLine } from '../base/wording';
import type { BindingInfo } from '../broker/management/replies';
import { ownExchangePrefix } from '../message/failure/detour';
import { matchers } from './matching';
import type { DescribedHost, ExchangeModel } from './virtual-host';

// Which bindings a private queue can have without changing what anybody else gets. A binding that takes a message
// which no real queue takes makes that message routed: its publisher gets no return, and the alternate exchange nothing.

export type WatchSubject =
  | { kind: 'queue'; queue: string }
  /** Without a key, the exchange's own bindings are copied. */
  | { kind: 'exchange'; exchange: string; bindingKey?: string };

export interface WatchBinding {
  exchange: string;
  routingKey: string;
  arguments: Record<string, unknown>;
}

export interface WatchBindings {
  bindings: WatchBinding[];
  /** What is not watched, and why. */
  leftOut: string[];
  /** Why the subject cannot be watched at all. */
  refusal?: string;
  /** The exchange that gets what the subject does not route. */
  alternate?: string;
  /** Whether the key takes messages that no real binding takes. */
  isWider?: boolean;
  /** The auto-delete exchanges that a copy would keep alive. */
  autoDelete?: string[];
}

export const bindingId = ({ exchange, routingKey, arguments: args }: WatchBinding): string =>
  JSON.stringify([exchange, routingKey, Object.entries(args).sort(([a], [b]) => (a < b ? -1 : 1))]);

const quoted = (name: string): string => `"${oneLine(name)}"`;

/** Another watch's queue, or a replay's exchange, may be gone at any moment. */
const isReal = ({ source, destination }: BindingInfo): boolean =>
  !source.startsWith(ownExchangePrefix) && !destination.startsWith(ownExchangePrefix);

/** The management API gives arguments as JSON, which loses the type of any other value. */
const isExact = (value: unknown): boolean =>
  typeof value === 'boolean' ||
  Number.isSafeInteger(value) ||
  (typeof value === 'string' && value !== 'undefined');

const pluginRefusal = ({ name, type }: Pick<ExchangeModel, 'name' | 'type'>): string =>
  `${quoted(name)} is of the type ${oneLine(type)}, where a new binding may take a share of the real messages. Only direct, topic, fanout and headers exchanges are watched.`;

function takesEverything({ type, bindings }: ExchangeModel): boolean {
  const queues = bindings.filter((binding) => isReal(binding) && binding.destination_type === 'queue');
  return queues.some(({ routing_key: key }) => type === 'fanout' || (type === 'topic' && key === '#'));
}

async function copyAll(host: DescribedHost, real: BindingInfo[]): Promise<WatchBindings> {
  const exchanges = await host.exchanges();
  const copies = new Map<string, WatchBinding>();
  const leftOut = new Set<string>();
  for (const {
    source,
    destination,
    destination_type: kind,
    routing_key: key,
    arguments: args,
  } of real.filter(isReal)) {
    const exchange = exchanges.get(source);
    if (!exchange) continue;
    const onward = kind === 'queue' ? undefined : await host.exchange(destination);
    const isHeaders = exchange.type === 'headers';
    if (!matchers.has(exchange.type)) leftOut.add(pluginRefusal(exchange));
    else if (isHeaders && !Object.values(args).every(isExact))
      leftOut.add(
        `A binding of ${quoted(destination)} to ${quoted(source)} has a value that cannot be copied exactly, and is not watched.`,
      );
    else if (kind !== 'queue' && !(onward && takesEverything(onward)))
      leftOut.add(
        `What goes on only to the exchange ${quoted(destination)} is not watched, as it may be unroutable there. Watch that exchange for it.`,
      );
    else {
      const routingKey = isHeaders || exchange.type === 'fanout' ? '' : key;
      const copy = { exchange: source, routingKey, arguments: isHeaders ? args : {} };
      copies.set(bindingId(copy), copy);
    }
  }
  const bindings = [...copies.values()];
  const bound = new Set(bindings.map(({ exchange }) => exchange));
  return {
    bindings,
    leftOut: [...leftOut],
    autoDelete: [...bound].filter((name) => exchanges.get(name)?.autoDelete),
  };
}

/** Whether a real binding key takes every routing key that `key` takes. Where that is hard to tell, it says no. */
function covers(type: string, { routingKey: real }: WatchBinding, key: string): boolean {
  if (type === 'fanout' || real === key) return true;
  if (type !== 'topic') return false;
  const wordsOf = (text: string): string[] => (text === '' ? [] : text.split('.'));
  const words = wordsOf(key);
  // Whether the real key so far takes the first so many words.
  let takes = [true, ...words.map(() => false)];
  for (const part of wordsOf(real)) {
    const before = takes;
    takes = before.map((_, length) => {
      if (part === '#') return before.slice(0, length + 1).includes(true);
      const word = words[length - 1];
      return before[length - 1] === true && word !== '#' && (part === '*' || part === word);
    });
  }
  return takes.at(-1) === true;
}

async function forExchange(
  host: DescribedHost,
  name: string,
  key: string | undefined,
): Promise<WatchBindings> {
  const refused = (refusal: string): WatchBindings => ({ bindings: [], leftOut: [], refusal });
  const exchange = await host.exchange(name);
  if (!exchange) return refused(`There is no exchange ${quoted(name)}. Check its name.`);
  const { type, alternate, autoDelete } = exchange;
  if (!matchers.has(type)) return refused(pluginRefusal(exchange));
  if (autoDelete && !exchange.bindings.some(isReal))
    return refused(
      `${quoted(name)} is auto-delete and has no binding, so the end of a watch would delete it.`,
    );
  const copies = await copyAll(host, exchange.bindings);
  if (key === undefined) return { ...copies, alternate };
  if (type === 'headers')
    return refused(`${quoted(name)} routes by headers, not by a key. Watch it without one.`);
  const isWider = !copies.bindings.some((each) => covers(type, each, key));
  if (isWider && alternate !== undefined) {
    const refusal = `The key ${quoted(key)} is wider than the bindings of ${quoted(name)}, so it would take messages from its alternate exchange, ${quoted(alternate)}. Watch that one instead.`;
    return { ...refused(refusal), alternate, isWider };
  }
  return {
    bindings: [{ exchange: name, routingKey: key, arguments: {} }],
    leftOut: [],
    isWider,
    autoDelete: autoDelete ? [name] : [],
  };
}

/** @param bindingsOf Those of a queue. */
export async function watchBindings(
  host: DescribedHost,
  subject: WatchSubject,
  bindingsOf: (queue: string) => Promise<BindingInfo[]>,
): Promise<WatchBindings> {
  return subject.kind === 'queue'
    ? copyAll(host, await bindingsOf(subject.queue))
    : forExchange(host, subject.exchange, subject.bindingKey);
}
