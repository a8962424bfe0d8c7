import { oneLine } from '../../base/wording';
import { keysOf } from '../../message/outgoing';
import { deathsMakeCycle, followExpiry, type Course, type Death } from '../../topology/expiry';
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
  warning?: string;
  /** Its `x-death` must be renamed, or the broker would drop it. */
  hidesDeaths?: boolean;
}

const names = (queues: QueueModel[]): string[] => queues.map(({ name }) => name);

async function withoutModel({ message, queue, checks }: Question, chosen: ChosenRoute): Promise<Decision> {
  const named = queue ?? (message.exchange === '' ? message.routingKey : undefined);
  if (named === undefined) return chosen;
  const missing = named === '' || (await checks.firstCount(named)) === 'missing';
  return { ...chosen, queues: missing ? [] : [named] };
}

/** A replay makes no `CC` copies, so a failure that only a `CC` key had routed would now be dropped. */
async function lossOfKeys(
  host: VirtualHost,
  queue: QueueModel,
  keyed: Keyed,
  lostKeys: string[],
): Promise<string | undefined> {
  const reaches = async (keys: string[]): Promise<boolean> =>
    (await deadLettered(host, queue, { ...keyed, keys })).queues?.length !== 0;
  return !(await reaches(keyed.keys)) && (await reaches(lostKeys))
    ? `Only a CC key led its failure in "${oneLine(queue.name)}" to a dead-letter queue, so the next failure would drop it.`
    : undefined;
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
  const [first] = reached;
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
      (first && queue !== undefined && lostKeys.length > 0
        ? await lossOfKeys(host, first, keyed, lostKeys)
        : undefined),
    hidesDeaths: deaths.length > 0 && (await deathsMakeCycle(host, reached, keyed, deaths)),
  };
}
