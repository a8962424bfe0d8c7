import { hiddenDeaths } from './failure/broker';
import { detourHeaders } from './failure/detour';
import { failureSources, isFailureHeader } from './failure/diagnose';
import { brokerCounters, replayCounter, replaysOf } from './headers';
import { stringField, type Message, type Table } from './message';

export const replayIdHeader = 'x-replay-id';
const noteHeader = 'x-parked-note';

/** Every deliberate difference between a message that came in and the one that goes out. */
export const changeDescriptions = {
  counters: "The broker's delivery counters are dropped.",
  copies: 'CC and BCC become x-original-cc and x-original-bcc, so that they make no extra copies.',
  userId: "Another user's user_id becomes the header x-original-user-id, as the broker would refuse it.",
  failureHeaders: 'Failure headers and retry counters are dropped.',
  replayCount: `The header ${replayCounter} counts the replay.`,
  replayId: `The header ${replayIdHeader} marks this replay.`,
  note: `The note is added as the header ${noteHeader}.`,
  deaths: `x-death becomes ${hiddenDeaths}, or RabbitMQ 3 would misjudge a cycle by it, or record the next failure with an old routing key.`,
  exchange:
    'To reach only their queue, messages go through another exchange than their own. They keep their routing key.',
  routingKey: "Some messages get the queue's name as their routing key, as no other route to it can be used.",
  address: "A routing key that only named the old queue becomes the new queue's name.",
  detour: 'The headers x-replay-queue, x-replay-exchange and x-replay-routing-key record the original route.',
};
export type Change = keyof typeof changeDescriptions;

/** Those that the action's name does not imply, and that are therefore told afterwards too. */
export const unexpectedChanges: ReadonlySet<Change> = new Set(['userId', 'copies', 'deaths', 'routingKey']);

export interface Prepared {
  message: Message;
  changes: Change[];
  /** What was changed in the body, as sentences. */
  bodyChanges?: string[];
  /** Why it cannot be made ready for a replay. */
  obstacle?: string;
}

export interface Adjustments {
  replay?: { keepFailureHeaders: boolean; replayId?: string };
  note?: string;
}

const withHeaders = (headers: Table, added: Table): Table => [
  ...headers.filter(([name]) => !added.some(([other]) => other === name)),
  ...added,
];

const retryCounter = /^(x-)?retr(y|ies)([-_]?(count|attempts?))?$/i;

function isRetryCounter(name: string, message: Message): boolean {
  return retryCounter.test(name) && !failureSources().some(({ keeps }) => keeps?.(name, message));
}

/** Lets each framework reset the tries that it counts inside a header or the body. */
function withFreshTries(given: Message): Omit<Prepared, 'changes'> {
  let message = given;
  const bodyChanges: string[] = [];
  for (const { reset, bodyChange } of failureSources()) {
    const next = reset?.(message) ?? message;
    if (typeof next === 'string') return { message: given, obstacle: next };
    if (next.body !== message.body && bodyChange) bodyChanges.push(bodyChange);
    message = next;
  }
  return { message, bodyChanges };
}

/**
 * The changes that do not depend on the route.
 * @param username Who will publish it, if that is known.
 */
export function prepareOutgoing(
  given: Message,
  username: string | undefined,
  { replay, note }: Adjustments = {},
): Prepared {
  const changes = new Set<Change>();
  const resets = replay?.keepFailureHeaders === false;
  const { message, bodyChanges, obstacle } = resets ? withFreshTries(given) : { message: given };
  if (message !== given) changes.add('failureHeaders');
  const added: Table = [];
  const kept = (message.properties.headers ?? []).filter(([name, field]) => {
    if (brokerCounters.has(name)) {
      changes.add('counters');
    } else if (name === 'CC' || name === 'BCC') {
      changes.add('copies');
      added.push([`x-original-${name.toLowerCase()}`, field]);
    } else if (replay && name === replayIdHeader) {
      // An earlier replay must not be blamed for this one's failure.
      changes.add('replayCount');
    } else if (resets && (isFailureHeader(name, given) || isRetryCounter(name, given))) {
      changes.add('failureHeaders');
    } else {
      return true;
    }
    return false;
  });

  const { userId } = message.properties;
  if (userId !== undefined && userId !== username) {
    changes.add('userId');
    added.push(['x-original-user-id', stringField(userId)]);
  }
  if (replay) {
    changes.add('replayCount');
    const replays = Math.min(replaysOf(message) + 1, 2 ** 31 - 1);
    added.push([replayCounter, { type: 'int32', value: Math.max(1, Math.trunc(replays)) }]);
  }
  if (replay?.replayId !== undefined) {
    changes.add('replayId');
    added.push([replayIdHeader, stringField(replay.replayId)]);
  }
  if (note) {
    changes.add('note');
    added.push([noteHeader, stringField(note)]);
  }
  if (changes.size === 0) return { message, changes: [] };

  const headers = withHeaders(kept, added);
  const properties = { ...message.properties };
  if (headers.length > 0) properties.headers = headers;
  else delete properties.headers;
  if (changes.has('userId')) delete properties.userId;
  return { message: { ...message, properties }, changes: [...changes], bodyChanges, obstacle };
}

/** How a message is published: by its own exchange and key, or by one of three ways to a single queue. */
export type Route =
  | { kind: 'asAddressed' }
  | { kind: 'bcc' | 'byName'; queue: string }
  | { kind: 'ownExchange'; queue: string; exchange: string };

/** The keys that route a message when it is dead-lettered. The broker strips `BCC`, but keeps its key. */
export function keysOf({ routingKey }: Message, route: Route): string[] {
  if (route.kind === 'byName') return [route.queue];
  return route.kind === 'bcc' ? [routingKey, route.queue] : [routingKey];
}

export interface Addressed extends Prepared {
  /** The message as its new queue will hold it. */
  copy: Message;
}

/** The changes that a route makes. */
export function addressed(
  { message, changes: before }: Prepared,
  route: Route,
  options: { hideDeaths?: boolean; isReplay: boolean; keyIsAddress?: boolean },
): Addressed {
  const changes = [...before];
  let { exchange, routingKey, properties } = message;
  if (options.hideDeaths) {
    const others = (properties.headers ?? []).filter(([name]) => name !== hiddenDeaths);
    properties = {
      ...properties,
      headers: others.map(([name, field]) => [name === 'x-death' ? hiddenDeaths : name, field]),
    };
    changes.push('deaths');
  }
  if (route.kind !== 'asAddressed') {
    exchange = route.kind === 'ownExchange' ? route.exchange : '';
    if (route.kind === 'byName') routingKey = route.queue;
    const losesKey = routingKey !== message.routingKey && !options.keyIsAddress;
    if (losesKey) changes.push('routingKey');
    else if (routingKey !== message.routingKey) changes.push('address');
    else if (exchange !== message.exchange) changes.push('exchange');
    if (losesKey || (options.isReplay && message.exchange !== '')) {
      properties = {
        ...properties,
        headers: withHeaders(properties.headers ?? [], detourHeaders(route.queue, message)),
      };
      changes.push('detour');
    }
  }
  const copy = { exchange, routingKey, properties, body: message.body };
  if (route.kind !== 'bcc') return { message: copy, copy, changes };
  const headers = withHeaders(properties.headers ?? [], [
    ['BCC', { type: 'array', value: [stringField(route.queue)] }],
  ]);
  return { message: { ...copy, properties: { ...properties, headers } }, copy, changes };
}
