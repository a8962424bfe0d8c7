import { Logger } from '../base/log';
import type { Broker } from '../broker/broker';
import { pageSize, type ManagementApi } from '../broker/management/api';
import { settingValues, type QueueInfo } from '../broker/management/replies';
import { queueType, type QueueType } from '../broker/reading/queue-type';
import { Problem, toError } from '../base/problem';
import { findDeadLetterQueues, isNamedLikeDeadLetterQueue } from './dead-letter-queues';
import { countQueues } from '../broker/queues';

const log = new Logger('management');

export interface QueueRow {
  name: string;
  type?: QueueType;
  ready?: number;
  unacked?: number;
  consumers?: number;
  deadLetters: boolean;
  /** Why it cannot be counted. */
  problem?: string;
}

export interface QueueList {
  rows: QueueRow[];
  /** How many more match than were fetched. */
  more: number;
  /** Why the management API does not list the queues. Those in `rows` were then added by name. */
  unlisted?: Error;
}

export interface ListRequest {
  name: string;
  nonEmptyOnly: boolean;
  pages: number;
  pinned: string[];
  named: string[];
  /** Whether a short list is also counted over AMQP, which does not lag. */
  exact: boolean;
}

const maxCountedExactly = 50;

async function fetchPages(
  management: ManagementApi,
  vhost: string,
  request: ListRequest,
): Promise<{ infos: QueueInfo[]; total: number }> {
  const { name, pages } = request;
  const first = await management.queuePage(vhost, { name, fullestFirst: true });
  // Only the list with statistics has the consumers and policies, and it is affordable for one page.
  if (first.total <= pageSize)
    return { infos: (await management.queuePage(vhost, { name })).queues, total: first.total };
  const infos = first.queues;
  for (let page = 2; page <= pages && infos.length < first.total; page++) {
    infos.push(...(await management.queuePage(vhost, { name, page, fullestFirst: true })).queues);
  }
  const reachedEmpty = !infos.at(-1)?.messages_ready && !infos.at(-1)?.messages_unacknowledged;
  return { infos, total: request.nonEmptyOnly && reachedEmpty ? infos.length : first.total };
}

export function applyCounts(
  row: QueueRow,
  counts: { ready: number; consumers: number } | Problem | undefined,
): void {
  if (counts instanceof Problem) row.problem = counts.message;
  else if (counts) Object.assign(row, counts, { problem: undefined });
}

async function listByApi(
  broker: Broker,
  management: ManagementApi,
  request: ListRequest,
): Promise<QueueList & { toCount: string[] }> {
  const { infos, total } = await fetchPages(management, broker.vhost, request);
  const more = total - infos.length;
  const absent = request.pinned.filter((name) => !infos.some((info) => info.name === name));
  const pinned = await Promise.all(
    absent.map((name) =>
      management.queue(broker.vhost, name).catch(log.fallback(`The pinned queue "${name}" is not listed.`)),
    ),
  );
  const byName = new Map([...infos, ...pinned].flatMap((info) => (info ? [[info.name, info] as const] : [])));
  const all = [...byName.values()];
  const everyQueue = more > 0 || request.name ? await management.queueDefinitions(broker.vhost) : [];
  const deadLetters = await findDeadLetterQueues(broker, [
    ...all,
    ...everyQueue.filter(({ name }) => !byName.has(name)),
  ]);
  // Counting a queue over AMQP renews its expiry.
  const countable = all.filter((info) => !info.exclusive && settingValues(info, 'expires').length === 0);
  return {
    more,
    rows: all.map((info) => ({
      name: info.name,
      type: queueType(info.type),
      ready: info.messages_ready,
      unacked: info.messages_unacknowledged,
      consumers: info.consumers,
      deadLetters: deadLetters.has(info.name) || isNamedLikeDeadLetterQueue(info.name),
    })),
    toCount: request.exact && all.length <= maxCountedExactly ? countable.map(({ name }) => name) : [],
  };
}

export async function loadQueues(broker: Broker, request: ListRequest): Promise<QueueList> {
  let list: QueueList & { toCount: string[] };
  try {
    if (!broker.management) throw new Problem('No management URL is in use.', { remedy: 'management' });
    list = await listByApi(broker, broker.management, request);
  } catch (error) {
    if (broker.management) log.fallback('Queues are listed by name only.')(error);
    const toCount = [...new Set([...request.named, ...request.pinned])];
    const rows = toCount.filter((name) => name.toLowerCase().includes(request.name.toLowerCase()));
    list = {
      rows: rows.map((name) => ({ name, deadLetters: isNamedLikeDeadLetterQueue(name) })),
      more: 0,
      unlisted: toError(error),
      toCount,
    };
  }
  // Without the API, this is also what finds out whether the broker can be reached at all.
  const counts =
    list.unlisted || list.toCount.length > 0 ? await countQueues(broker, list.toCount) : undefined;
  for (const row of list.rows) applyCounts(row, counts?.get(row.name));
  return list;
}
