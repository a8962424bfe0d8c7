import { oneLine } from '../../base/wording';
import type { Route } from '../../message/outgoing';
import type { Message } from '../../message/message';
import { hasEscapedBytes } from '../../message/wire/text';
import { deadLettered, failAlike, namesReached } from '../../topology/routes';
import type { QueueModel, VirtualHost } from '../../topology/virtual-host';
import type { BrokerChecks } from './broker-checks';

export interface QueueRouteQuestion {
  /** With the exchange and the routing key that it should have. */
  message: Message;
  queue: string;
  /** The routing key is only the name of the queue that the message is in now. */
  keyIsAddress: boolean;
  isReplay: boolean;
  /** Its consumer retries by the exchange and key of the delivery. */
  retriesByDeliveryRoute: boolean;
  /** The name that an exchange of our own would have. */
  ownExchange: string;
  /** Absent without the management API. */
  host: VirtualHost | undefined;
  checks: BrokerChecks;
}

export interface ChosenRoute {
  route: Route;
  /** Why it cannot be sent at all. */
  refusal?: string;
  /** What is lost by this route, which is the best there is. */
  loss?: string;
  warning?: string;
}

export async function refusalToPublish(
  host: VirtualHost | undefined,
  checks: BrokerChecks,
  { exchange, routingKey }: Message,
): Promise<string | undefined> {
  const isTopic = exchange !== '' && (await host?.exchange(exchange))?.type === 'topic';
  return checks.refusalToPublish(exchange, isTopic ? routingKey : '');
}

async function originalReachesItAlone({
  message,
  queue,
  host,
  checks,
}: QueueRouteQuestion): Promise<boolean> {
  const { exchange, routingKey } = message;
  if (exchange === '') return routingKey === queue && !(await checks.refusalToPublish(''));
  if (!host || (await host.exchange(exchange))?.internal !== false) return false;
  const reached = await namesReached(host, exchange, { message, keys: [routingKey] });
  return reached?.size === 1 && reached.has(queue) && !(await refusalToPublish(host, checks, message));
}

/** The default exchange routes by the key as well as by `BCC`, so no other queue may have that name. */
async function keyIsFree({
  message: { routingKey: key },
  queue,
  keyIsAddress,
  host,
  checks,
}: QueueRouteQuestion): Promise<boolean> {
  if (key === '' || hasEscapedBytes(key)) return true;
  if (key === queue || keyIsAddress || key.startsWith('amq.rabbitmq.reply-to')) return false;
  if (host) return !(await host.queue(key));
  // Where we are not told, a second copy is the lesser risk: without its key, a message that fails again can be lost.
  const found = await checks.firstCount(key);
  return found === 'missing' || found === 'hidden';
}

/** Whether a message with these keys fails as one with its own key would. */
async function failsAsBefore(
  host: VirtualHost,
  target: QueueModel,
  message: Message,
  keys: string[],
): Promise<boolean> {
  const own = { message, keys: [message.routingKey] };
  // Where its own key leads nowhere, no other can do worse.
  return (
    (await deadLettered(host, target, own)).queues?.length === 0 ||
    failAlike(host, target, own, { message, keys })
  );
}

const sharedExchange =
  'Celery retries through the exchange that delivered a task, so tasks are replayed through it, and other queues bound to it get copies. With the management API, only the queue that failed gets them.';

/** `BCC` and an exchange of ours both deliver by a route that a retry cannot take. In a parking queue, nobody retries. */
async function detourWouldStrand({
  retriesByDeliveryRoute,
  isReplay,
  queue,
  checks,
}: QueueRouteQuestion): Promise<boolean> {
  if (!retriesByDeliveryRoute || isReplay) return retriesByDeliveryRoute;
  const counts = await checks.firstCount(queue);
  return typeof counts === 'object' && counts.consumers > 0;
}

/**
 * The least intrusive way to one queue that is right: the message reaches only that queue, and its next failure
 * goes where its first did. In order: its original exchange; the default exchange with `BCC`, whose extra key stays
 * on the message; a fanout exchange of our own; and the default exchange by the queue's name, which replaces the key.
 */
export async function chooseRouteToQueue(question: QueueRouteQuestion): Promise<ChosenRoute> {
  const { message, queue, keyIsAddress, ownExchange, host, checks } = question;
  if (await originalReachesItAlone(question)) return { route: { kind: 'asAddressed' } };
  const [byName, bcc] = [
    { kind: 'byName', queue },
    { kind: 'bcc', queue },
  ] as const;
  const target = await host?.queue(queue);
  // The broker returns the message, and so says that the queue is missing.
  if (host ? !target : (await checks.firstCount(queue)) === 'missing') return { route: byName };

  const refusal = await checks.refusalToPublish('');
  const isRight = async (...keys: string[]): Promise<boolean> =>
    !refusal && host !== undefined && target !== undefined && failsAsBefore(host, target, message, keys);
  if (await detourWouldStrand(question)) {
    // A second copy for other subscribers, which its own retries give them too, is the lesser risk.
    if (!host)
      return question.isReplay && message.exchange !== ''
        ? { route: { kind: 'asAddressed' }, warning: sharedExchange }
        : { route: byName, refusal };
    const loss = `At its next failure in "${oneLine(queue)}", it could be misplaced or dropped. Replay it through its original exchange instead.`;
    return { route: byName, refusal, loss: (await isRight(queue)) ? undefined : loss };
  }
  if (keyIsAddress && (await isRight(queue))) return { route: byName };
  if ((await isRight(message.routingKey, queue)) && (await keyIsFree(question))) return { route: bcc };
  if (!(await checks.refusalOfOwnExchange(queue)(ownExchange)))
    return { route: { kind: 'ownExchange', queue, exchange: ownExchange } };
  if (await isRight(queue)) return { route: byName };

  const route = (await keyIsFree(question)) ? bcc : byName;
  if (refusal ?? !host) return { route, refusal };
  const effect = route === bcc ? 'could be dead-lettered twice' : 'could be misplaced or dropped';
  return {
    route,
    loss: `At its next failure in "${oneLine(queue)}", it ${effect}. A safe route needs permission for exchanges named queue-inspector.*.`,
  };
}
