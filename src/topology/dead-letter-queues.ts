import pLimit from 'p-limit';
import { Logger } from '../base/log';
import type { Broker } from '../broker/broker';
import { settingValues, type BindingInfo, type QueueInfo } from '../broker/management/replies';
import { matchers } from './matching';

const log = new Logger('topology');

const usualName =
  /(^|[._:-])(dlq|dlx|dl|dead([._-]?letter(s|ed)?)?|errors?|failed|skipped|poison|junk|parking([._-]?lot)?|parked)($|[._:-])/i;
const maxExchanges = 100;

export function isNamedLikeDeadLetterQueue(name: string): boolean {
  return usualName.test(name.replace(/([a-z])([A-Z])/g, '$1.$2'));
}

export const settingText = (queue: QueueInfo, name: string): string | undefined =>
  settingValues(queue, name).find((value) => typeof value === 'string');

/** The queues that other queues dead-letter into, as far as the management API tells. */
export async function findDeadLetterQueues(
  { management, vhost }: Broker,
  queues: QueueInfo[],
): Promise<Set<string>> {
  const sources = queues.filter((queue) => settingText(queue, 'dead-letter-exchange') !== undefined);
  const names = [...new Set(sources.map((queue) => settingText(queue, 'dead-letter-exchange') ?? ''))]
    .filter(Boolean)
    .slice(0, maxExchanges);
  const types = new Map(
    names.length > 0 ? (await management?.exchanges(vhost))?.map(({ name, type }) => [name, type]) : [],
  );
  const bindings = new Map<string, BindingInfo[]>();
  await pLimit(10).map(names, async (name) => {
    const all = await management
      ?.bindingsFrom(vhost, name)
      .catch(log.fallback(`The queues behind "${name}" are not marked as dead-letter queues.`));
    bindings.set(name, all?.filter((binding) => binding.destination_type === 'queue') ?? []);
  });

  const known = new Map<string, string[]>();
  const targetsOf = (queue: QueueInfo): string[] => {
    const [exchange = '', routingKey] = [
      settingText(queue, 'dead-letter-exchange'),
      settingText(queue, 'dead-letter-routing-key'),
    ];
    if (exchange === '') return routingKey === undefined ? [] : [routingKey];
    const type = types.get(exchange) ?? '';
    const matches = routingKey === undefined || type === 'headers' ? undefined : matchers.get(type);
    const message = { exchange, routingKey: routingKey ?? '', properties: {}, body: Buffer.alloc(0) };
    const key = JSON.stringify([exchange, routingKey]);
    const targets =
      known.get(key) ??
      (bindings.get(exchange) ?? [])
        .filter((each) => matches?.(each, message) ?? true)
        .map((each) => each.destination);
    known.set(key, targets);
    return targets;
  };
  const all = (from: QueueInfo[]): Set<string> => new Set([...new Set(from.map(targetsOf))].flat());
  // The wait queue of a retry loop dead-letters into the working queue, which that does not make a dead-letter queue.
  const receivers = all(sources);
  return all(
    sources.filter((queue) => !(receivers.has(queue.name) && settingValues(queue, 'message-ttl').length > 0)),
  );
}
