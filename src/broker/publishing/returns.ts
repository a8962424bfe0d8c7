import { fingerprint } from '../../message/fingerprint';
import { header } from '../../message/headers';
import type { Message } from '../../message/message';
import { exchangeLabel, oneLine } from '../../base/wording';
import { refused, unknown, type DeliveryResult } from './delivery-result';

export interface Publication {
  /** As it goes on the wire. */
  message: Message;
  /** The one queue that it is meant for, if it is not meant for an exchange. */
  queue?: string;
  /** Whether its permissions and the limits of its queues are unknown. */
  unchecked?: boolean;
}

export interface Unconfirmed extends Publication {
  /** Set by a return, and final at the confirm that follows. */
  returned?: DeliveryResult;
  content?: string;
}

/** The broker may or may not strip BCC from what it returns. */
function contentOf(message: Message): string {
  const headers = message.properties.headers?.filter(([name]) => name !== 'BCC');
  return fingerprint({ ...message, properties: { ...message.properties, headers } });
}

const missingQueue = (queue: string): string =>
  `There is no queue "${oneLine(queue)}". Create it, or choose another target.`;

function resultOfReturn({ message, queue }: Publication): DeliveryResult {
  if (queue !== undefined) return refused(missingQueue(queue));
  const route = `${exchangeLabel(message.exchange)} with the routing key "${oneLine(message.routingKey)}"`;
  return header(message, 'x-delay')
    ? unknown(`Returned by ${route}. A delayed-message exchange also returns what it has stored.`)
    : refused(`No queue is bound to ${route}. Add a binding, or choose another target.`);
}

/**
 * A return carries no delivery tag, so it is matched by content, oldest first. Where it could be any of
 * several different messages, each of them counts as unknown, and so no original is removed by mistake.
 */
export function markReturned(returned: Message, unconfirmed: Iterable<Unconfirmed>): void {
  const similar = [...unconfirmed].filter(
    ({ message, returned: already }) =>
      !already &&
      message.routingKey === returned.routingKey &&
      message.exchange === returned.exchange &&
      message.body.equals(returned.body),
  );
  const content = contentOf(returned);
  const same = similar.filter((each) => (each.content ??= contentOf(each.message)) === content);
  const oldestOfEachKind = new Map<string, Unconfirmed>();
  for (const each of same.length > 0 ? same : similar) {
    const kind = `${each.content ?? ''} ${each.queue ?? ''}`;
    if (!oldestOfEachKind.has(kind)) oldestOfEachKind.set(kind, each);
  }
  for (const each of oldestOfEachKind.values()) {
    each.returned =
      oldestOfEachKind.size === 1
        ? resultOfReturn(each)
        : unknown('The broker returned one of several messages that look alike.');
  }
}
