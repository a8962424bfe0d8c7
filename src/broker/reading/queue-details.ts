import { Logger } from '../../base/log';
import { Problem } from '../../base/problem';
import type { QueueCounts } from '../amqp/channel';
import type { AmqpConnection } from '../amqp/connection';
import type { QueueAddress } from '../broker';
import { settingValues, type QueueInfo } from '../management/replies';
import { readNotes } from './queue-notes';
import { probeType, queueType, type QueueType } from './queue-type';
import { retryDelay, type RetryDelay } from './retry-delay';

const log = new Logger('management');

export interface DeliveryLimit {
  /** How often a message may be returned. Infinity is no limit. */
  returns: number;
  /** False when this is only the default of the broker's version. */
  known: boolean;
  /** From 4.3, messages that we hand back by a nack are not counted. */
  spentByReading: boolean;
}

/** Why a message on its last delivery cannot be replaced by a copy at the tail of its queue. */
export type TailCopyObstacle = 'readOnly' | 'permission' | 'alarm';

/** What decides how a queue can be read, and what reading it costs. */
export interface QueueDetails extends QueueCounts {
  type: QueueType;
  /** False when the management API told us nothing, so that the settings below are unknown. */
  described: boolean;
  /** False when a policy may apply that the settings below leave out. */
  policiesKnown: boolean;
  autoDelete: boolean;
  singleActiveConsumer: boolean;
  bounded: boolean;
  dropsHeadWhenFull: boolean;
  expiresMessages: boolean;
  deadLetters: boolean;
  consumerTimeoutMs?: number;
  deliveryLimit?: DeliveryLimit;
  /** Set only by those who have asked `tailCopyObstacle`. */
  tailCopyObstacle?: TailCopyObstacle;
  retryDelay?: RetryDelay;
  /** Whether messages that are handed back go ahead of later ones of a higher priority. */
  returnsBeatPriority: boolean;
  /** When the broker crashed a read of this queue, unless one has got through since. */
  crashedAt?: string;
}

async function describe(
  { broker, queue }: QueueAddress,
  connection: AmqpConnection,
): Promise<QueueInfo | undefined> {
  const { management, vhost } = broker;
  const without = `"${queue}" is handled without the management API.`;
  if (!management) return void log.info(`${without} The connection has no management URL.`);
  try {
    const [info] = await Promise.all([
      management.queue(vhost, queue),
      management.assertCluster(connection.server.cluster_name),
    ]);
    if (info.name !== queue) throw new Problem('It answered for another queue.');
    return info;
  } catch (error) {
    return log.fallback(without)(error);
  }
}

const numbers = (values: unknown[]): number[] => values.filter((value) => typeof value === 'number');

/** They show only with a queue's first statistics, some seconds after it is created, and so on some brokers never. */
const showsPolicies = (info: QueueInfo | undefined): boolean =>
  info?.effective_policy_definition !== undefined;

function deliveryLimit(info: QueueInfo | undefined, connection: AmqpConnection): DeliveryLimit {
  const from4 = connection.versionAtLeast(4, 0);
  const spentByReading = !connection.versionAtLeast(4, 3);
  const given = info ? numbers(settingValues(info, 'delivery-limit')) : [];
  // RabbitMQ 3 takes any number, and drops a message whose returns exceed it. Only from 4.0 is -1 no limit.
  const limits = numbers([...given, info?.delivery_limit]).map((limit) =>
    limit >= 0 ? Math.floor(limit) : from4 ? Infinity : 0,
  );
  return {
    returns: Math.min(...limits, from4 && limits.length === 0 ? 20 : Infinity),
    known: showsPolicies(info) && (!from4 || (info?.delivery_limit !== undefined && limits.length > 0)),
    spentByReading,
  };
}

/** A classic queue obeys its argument first. A quorum queue obeys its policy first, and lacks `reject-publish-dlx`. */
export function refusesWhenFull(type: QueueType, overflow: unknown[]): boolean {
  return type === 'quorum' ? overflow.at(-1) === 'reject-publish' : String(overflow[0]).startsWith('reject');
}

/** Takes no message, and changes nothing. */
export async function readQueueDetails(
  address: QueueAddress,
  connection: AmqpConnection,
): Promise<QueueDetails> {
  // A passive declare of "" would mean the queue last declared.
  if (address.queue === '' || Buffer.byteLength(address.queue) > 255)
    throw new Problem("A queue's name has 1 to 255 bytes.");
  const [counts, info, notes] = await Promise.all([
    connection.ask((channel) => channel.countQueue(address.queue)),
    describe(address, connection),
    readNotes(address),
  ]);
  const type = info ? queueType(info.type) : await probeType(address, connection);
  const setting = (name: string): unknown[] => (info ? settingValues(info, name) : []);
  const bounded = setting('max-length').length + setting('max-length-bytes').length > 0;
  return {
    ...counts,
    type,
    described: info?.auto_delete !== undefined,
    policiesKnown: showsPolicies(info),
    autoDelete: info?.auto_delete === true,
    singleActiveConsumer: setting('single-active-consumer').includes(true),
    bounded,
    dropsHeadWhenFull: bounded && !refusesWhenFull(type, setting('overflow')),
    expiresMessages: setting('message-ttl').length > 0,
    deadLetters: setting('dead-letter-exchange').length > 0,
    consumerTimeoutMs: numbers(setting('consumer-timeout')).sort((a, b) => a - b)[0],
    deliveryLimit: type === 'quorum' ? deliveryLimit(info, connection) : undefined,
    retryDelay: type === 'quorum' ? retryDelay(info, notes, connection) : undefined,
    returnsBeatPriority: type === 'quorum' && connection.versionAtLeast(4, 0),
    crashedAt: type === 'quorum' ? notes.crashedAt : undefined,
  };
}
