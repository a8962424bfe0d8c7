import { oneLine } from '../../base/wording';
import { keysOf } from '../../message/outgoing';
import { deathsMisleadBroker, followExpiry, type Course, type Death } from '../../topology/expiry';
import { deadLettered, queuesReached, type Keyed } from '../../topology/routes';
import type { QueueModel, VirtualHost } from '../../topology/virtual-host';
import { expiryHazard, streamLoss } from './hazards';
import {
  chooseRouteToQueue,
  refusalToPublish,
  type ChosenRoute,
  type QueueRouteQuestion,
} from './route-to-queue';

/** All that a decision depends on. Messages that agree in it share one. */
export interface Question extends Omit<QueueRouteQuestion, 'queue'> {
  /** Set when only this queue is to get the message. */
  queue: string | undefined;
  removing: boolean;
  hasHeaderThatStreamsDrop: boolean;
  /** Its `x-death`, where the broker will believe it. */
  deaths: Death[];
  /** The keys that `CC` added when it first failed. */
  lostKeys: string[];
}

/** How a message is sent, and what the broker then does with it. */
export interface Decision extends ChosenRoute {
  /** The queues that the publish reaches. Undefined where that cannot be known. */
  queues?: string[];
  /** Undefined without the management API. */
  course?: Course;
  /** For each of `queues`, those that it dead-letters a rejected copy to. */
  onFailure?: (string[] | undefined)[];
  /** Its `x-death` must be renamed, or it would mislead the broker. */
  hidesDeaths?: boolean;
}

const names = (queues: QueueModel[]): string[] => queues.map(({ name }) => name);

/** At another death in the same queue, RabbitMQ 3 only counts on, so a replay would bring back the old routing key. */
function keepsOldKey({ deaths, message }: Question, queues: string[]): boolean {
  return deaths.some(
    ({ queue, routingKey }) =>
      queues.includes(queue) && routingKey !== undefined && routingKey !== message.routingKey,
  );
}

async function withoutModel(question: Question, chosen: ChosenRoute): Promise<Decision> {
  const { message, queue, checks } = question;
  const named = queue ?? (message.exchange === '' ? message.routingKey : undefined);
  if (named === undefined) return chosen;
  const missing = named === '' || (await checks.firstCount(named)) === 'missing';
  return { ...chosen, queues: missing ? [] : [named], hidesDeaths: keepsOldKey(question, [named]) };
}

/** A replay makes no `CC` copies, so a failure that only a `CC` key had routed would now be dropped. */
async function lossOfKeys(
  host: VirtualHost,
  queues: QueueModel[],
  keyed: Keyed,
  lostKeys: string[],
): Promise<string | undefined> {
  // Each exchange on the way may match another of the keys.
  const asAtFirst = [keyed.message.routingKey, ...lostKeys];
  for (const queue of queues) {
    const reaches = async (keys: string[]): Promise<boolean> =>
      (await deadLettered(host, queue, { ...keyed, keys })).queues?.length !== 0;
    if (!(await reaches(keyed.keys)) && (await reaches(asAtFirst)))
      return `Only a CC key routed it to a dead-letter queue when it failed in "${oneLine(queue.name)}". It is sent without its CC keys, so the broker would drop it at its next failure.`;
  }
  return undefined;
}

export async function decide(question: Question): Promise<Decision> {
  const { message, queue, host, checks, deaths, lostKeys } = question;
  const chosen: ChosenRoute =
    queue === undefined
      ? { route: { kind: 'asAddressed' } }
      : await chooseRouteToQueue({ ...question, queue });
  if (!host) return withoutModel(question, chosen);

  const keyed = { message, keys: keysOf(message, chosen.route) };
  const reached = await (queue === undefined
    ? queuesReached(host, message.exchange, keyed)
    : queuesReached(host, '', { message, keys: [queue] }));
  if (!reached) return chosen;
  if (queue === undefined) chosen.refusal = await refusalToPublish(host, checks, message);

  const course = await followExpiry(host, reached, keyed, async (name) => {
    const counts = await checks.firstCount(name);
    return typeof counts === 'object' && counts.consumers > 0;
  });
  const expiry = expiryHazard(course, question.removing);

  const failures = await Promise.all(reached.map((each) => deadLettered(host, each, keyed)));
  return {
    ...chosen,
    queues: names(reached),
    course,
    onFailure: failures.map(({ queues }) => queues && names(queues)),
    warning: expiry.warning,
    loss:
      chosen.loss ??
      expiry.loss ??
      (question.hasHeaderThatStreamsDrop ? streamLoss(course) : undefined) ??
      (lostKeys.length > 0 ? await lossOfKeys(host, reached, keyed, lostKeys) : undefined),
    hidesDeaths:
      keepsOldKey(question, names(reached)) ||
      (deaths.length > 0 && (await deathsMisleadBroker(host, reached, keyed, deaths))),
  };
}
