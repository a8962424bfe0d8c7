import { deadLettered, type Keyed } from './routes';
import type { QueueModel, VirtualHost } from './virtual-host';

/** One entry of `x-death`. */
export interface Death {
  queue: string;
  reason: string;
  routingKey?: string;
}

/** A queue that a copy will be in, and the queues in which it expires on the way there. */
export interface Stop {
  queue: QueueModel;
  via: QueueModel[];
}

/** What becomes of the copies of a message that no consumer takes. */
export interface Course {
  stops: Stop[];
  /** Where copies stay, or wait for a consumer that is there. */
  rests: Stop[];
  /** Where the broker drops copies. */
  drops: { queue: string; afterMs: number; byOwnExpiration: boolean }[];
  /** Whether a copy leaves through a plugin's exchange type. */
  unknown: boolean;
}

/** The broker drops a message that comes back to a queue with no rejection since it last died there. */
function isCycle(queue: string, newestFirst: Death[]): boolean {
  const at = newestFirst.findIndex((death) => death.queue === queue);
  return at >= 0 && newestFirst.slice(0, at + 1).every(({ reason }) => reason !== 'rejected');
}

/** Follows a message from the queues that it is published to, through every TTL that runs out. */
export async function followExpiry(
  host: VirtualHost,
  first: QueueModel[],
  published: Keyed,
  hasConsumers: (queue: string) => Promise<boolean>,
): Promise<Course> {
  const course: Course = { stops: [], rests: [], drops: [], unknown: false };
  const { expiration } = published.message.properties;
  const visit = async (stop: Stop, keyed: Keyed, elapsedMs: number): Promise<void> => {
    const { queue, via } = stop;
    course.stops.push(stop);
    // Dead-lettering takes the message's own expiration off.
    const ownMs = expiration && via.length === 0 && queue.type !== 'stream' ? Number(expiration) : Infinity;
    const ttlMs = Math.min(queue.ttlMs ?? Infinity, ownMs);
    // With a TTL of 0, even a consumer gets the message only if it is ready at that moment.
    if (ttlMs === Infinity || (ttlMs > 0 && (await hasConsumers(queue.name))))
      return void course.rests.push(stop);
    const next = await deadLettered(host, queue, keyed);
    const passed = [...via, queue];
    const onward = next.queues?.filter((each) => !passed.includes(each));
    const afterMs = elapsedMs + ttlMs;
    if (!onward) course.unknown = true;
    else if (onward.length === 0)
      course.drops.push({ queue: queue.name, afterMs, byOwnExpiration: ownMs < (queue.ttlMs ?? Infinity) });
    for (const each of onward ?? []) await visit({ queue: each, via: passed }, next.keyed, afterMs);
  };
  for (const queue of first) await visit({ queue, via: [] }, published, 0);
  return course;
}

/**
 * Whether RabbitMQ 3, which believes a publisher's `x-death`, could misjudge a cycle by it: take a first dead-lettering
 * for one, or miss a real one because of an old rejection, and let the message circle for ever.
 */
export async function deathsMisleadBroker(
  host: VirtualHost,
  first: QueueModel[],
  published: Keyed,
  deaths: Death[],
): Promise<boolean> {
  const wasRejected = deaths.some(({ reason }) => reason === 'rejected');
  const visit = async (queue: QueueModel, keyed: Keyed, via: QueueModel[]): Promise<boolean> => {
    const expires = via.length === 0 && keyed.message.properties.expiration !== undefined;
    const limited =
      (queue.ttlMs ?? queue.maxLength ?? queue.maxBytes) !== undefined || queue.hasDeliveryLimit;
    if (!expires && !limited) return false;
    const next = await deadLettered(host, queue, keyed);
    const passed = [...via, queue];
    if (wasRejected && next.queues?.some((each) => via.includes(each))) return true;
    for (const each of next.queues?.filter((other) => !passed.includes(other)) ?? []) {
      if (isCycle(each.name, deaths) || (await visit(each, next.keyed, passed))) return true;
    }
    return false;
  };
  for (const queue of first) if (await visit(queue, published, [])) return true;
  return false;
}
