import type { PolicyInfo, QueueInfo } from '../broker/management/replies';
import { refusesWhenFull } from '../broker/reading/queue-details';
import { queueType, type QueueType } from '../broker/reading/queue-type';
import type { QueueModel } from './virtual-host';

const kinds: Record<QueueType, string> = {
  classic: 'classic_queues',
  quorum: 'quorum_queues',
  stream: 'streams',
};

const streamKeys = ['max-age', 'stream-max-segment-size-bytes', 'initial-cluster-size'];

/** The broker passes over a policy with one of these keys. Some releases know more of them. */
const lackedKeys: Record<QueueType, string[]> = {
  classic: [...streamKeys, 'delivery-limit', 'dead-letter-strategy', 'target-group-size'],
  quorum: [...streamKeys, 'max-priority', 'queue-mode', 'queue-master-locator', 'ha-mode'],
  stream: [],
};

export function matchesName({ pattern }: PolicyInfo, name: string): boolean {
  try {
    return new RegExp(pattern).test(name);
  } catch {
    // The broker knows patterns that JavaScript does not. Such a policy may apply.
    return true;
  }
}

/** What a queue is declared with. */
type Declared = Pick<QueueInfo, 'name' | 'type' | 'arguments'>;

/** The policies whose pattern, kind and keys fit a queue, the highest priority first. */
export function policiesFitting(queue: Declared, policies: PolicyInfo[]): PolicyInfo[] {
  const type = queueType(queue.type);
  const fitting = ['all', 'queues', kinds[type]];
  return policies
    .filter((policy) => fitting.includes(policy['apply-to']) && matchesName(policy, queue.name))
    .filter(({ definition }) => !lackedKeys[type].some((key) => key in definition))
    .sort((a, b) => b.priority - a.priority);
}

/** Of several limits, the lowest holds. Otherwise an argument outranks an operator policy, and that a policy. */
export function queueModel(
  info: Declared,
  policy: PolicyInfo['definition'] = {},
  operatorPolicy: PolicyInfo['definition'] = {},
): QueueModel {
  const { name } = info;
  const type = queueType(info.type);
  // A stream takes every message, and its limits only trim its oldest segments.
  if (type === 'stream') return { name, type, dropsHead: false, hasDeliveryLimit: false };
  const all = (key: string): unknown[] => [info.arguments[`x-${key}`], operatorPolicy[key], policy[key]];
  const lowest = (key: string): number | undefined =>
    all(key)
      .filter((value) => typeof value === 'number')
      .sort((a, b) => a - b)[0];
  const text = (key: string): string | undefined => all(key).find((value) => typeof value === 'string');
  const exchange = text('dead-letter-exchange');
  const overflow = [info.arguments['x-overflow'], operatorPolicy.overflow ?? policy.overflow].filter(Boolean);
  return {
    name,
    type,
    maxLength: lowest('max-length'),
    maxBytes: lowest('max-length-bytes'),
    dropsHead: !refusesWhenFull(type, overflow),
    ttlMs: lowest('message-ttl'),
    hasDeliveryLimit: type === 'quorum' && lowest('delivery-limit') !== undefined,
    deadLetter:
      exchange === undefined ? undefined : { exchange, routingKey: text('dead-letter-routing-key') },
  };
}
