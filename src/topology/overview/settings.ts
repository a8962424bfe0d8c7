import { count, formatDuration, formatNumber, formatSize } from '../../base/wording';
import { queueType, type QueueType } from '../../broker/reading/queue-type';
import type { DeclaredQueue } from '../virtual-host';

export interface GivenValue {
  value: string;
  source: 'argument' | 'policy' | 'operator policy' | 'broker default';
  /** The name of the argument or the policy. */
  name?: string;
}

export interface Setting extends GivenValue {
  label: string;
  /** Values that are given too, and do not hold. */
  outranked: GivenValue[];
}

type Given = Omit<GivenValue, 'value'> & { value: unknown };

const numeric =
  (format: (value: number) => string) =>
  (value: unknown): string =>
    typeof value === 'number' ? format(value) : String(value);

const overflows = new Map<unknown, string>([
  ['drop-head', 'Drop the oldest'],
  ['reject-publish', 'Refuse the newest'],
  ['reject-publish-dlx', 'Refuse and dead-letter the newest'],
]);

/** A queue's setting from each place that gives it, in the order in which they outrank each other. */
function givenValues({ info, policy, operatorPolicy }: DeclaredQueue, key: string): Given[] {
  const [own, operators] = [policy?.definition[key], operatorPolicy?.definition[key]];
  const all: Given[] = [
    { value: info.arguments[`x-${key}`], source: 'argument', name: `x-${key}` },
    // Merged policies repeat the ordinary one's values.
    {
      value: operators === own ? undefined : operators,
      source: 'operator policy',
      name: operatorPolicy?.name,
    },
    { value: own, source: 'policy', name: policy?.name },
  ];
  return all.filter(({ value }) => value !== undefined);
}

function setting(label: string, ranked: Given[], format: (value: unknown) => string = String): Setting[] {
  const [first, ...outranked] = ranked.map((given) => ({ ...given, value: format(given.value) }));
  return first ? [{ label, ...first, outranked }] : [];
}

const orDefault = (given: Given[], value: unknown): Given[] =>
  given.length > 0 ? given : [{ value, source: 'broker default' }];

const lowestFirst = (given: Given[]): Given[] => given.toSorted((a, b) => Number(a.value) - Number(b.value));

function deliveryLimit(queue: DeclaredQueue, fromVersion4: boolean): Setting[] {
  // RabbitMQ 3 takes a negative limit for 0. A queue that was made by it has no default limit after an upgrade.
  const limit = (value: unknown): number =>
    typeof value !== 'number' ? Infinity : value >= 0 ? value : fromVersion4 ? Infinity : 0;
  const given = orDefault(
    givenValues(queue, 'delivery-limit'),
    fromVersion4 ? (queue.info.delivery_limit ?? 20) : Infinity,
  );
  const ranked = lowestFirst(given.map((each) => ({ ...each, value: limit(each.value) })));
  return setting(
    'Delivery limit',
    ranked,
    numeric((value) => (value === Infinity ? 'None' : formatNumber(value))),
  );
}

/** A classic queue obeys its argument first. A quorum queue obeys its policy first, and lacks `reject-publish-dlx`. */
function overflow(type: QueueType, given: Given[]): Setting[] {
  const isArgument = ({ source }: Given): number => Number(source === 'argument');
  const ranked = type === 'quorum' ? given.toSorted((a, b) => isArgument(a) - isArgument(b)) : given;
  return setting('When full', orDefault(ranked, 'drop-head'), (value) =>
    type === 'quorum' && value === 'reject-publish-dlx'
      ? 'Drop the oldest (a quorum queue lacks reject-publish-dlx)'
      : (overflows.get(value) ?? String(value)),
  );
}

/** A queue's settings as the broker applies them, each with where it comes from. */
export function describeSettings(queue: DeclaredQueue, fromVersion4: boolean): Setting[] {
  const type = queueType(queue.info.type);
  const given = (key: string): Given[] => givenValues(queue, key);
  const [size, duration] = [numeric(formatSize), numeric(formatDuration)];
  // Which of a stream's values holds has not been measured, so each is listed by itself.
  if (type === 'stream') {
    return [
      ...orDefault(given('max-length-bytes'), 'None').flatMap((each) => setting('Size limit', [each], size)),
      ...orDefault(given('max-age'), 'None').flatMap((each) => setting('Age limit', [each])),
    ];
  }
  const lowest = (key: string): Given[] => lowestFirst(given(key));
  const bounded = given('max-length').length + given('max-length-bytes').length > 0;
  return [
    ...setting('Dead-letter exchange', orDefault(given('dead-letter-exchange'), undefined), (name) =>
      typeof name === 'string' ? name || '(default exchange)' : 'None: failures are dropped',
    ),
    ...(given('dead-letter-exchange').length > 0
      ? setting(
          'Dead-letter key',
          orDefault(given('dead-letter-routing-key'), "The message's own"),
          (key) => String(key) || '(empty)',
        )
      : []),
    ...(type === 'quorum' ? setting('Dead-letter strategy', given('dead-letter-strategy')) : []),
    ...(type === 'quorum' ? deliveryLimit(queue, fromVersion4) : []),
    ...setting('Message TTL', orDefault(lowest('message-ttl'), 'None'), duration),
    ...setting('Length limit', orDefault(lowest('max-length'), 'None'), numeric(count)),
    ...setting('Size limit', lowest('max-length-bytes'), size),
    ...(bounded ? overflow(type, given('overflow')) : []),
    ...setting('Deleted if unused for', lowest('expires'), duration),
    ...setting('Consumer timeout', lowest('consumer-timeout'), duration),
    ...setting('Highest priority', given('max-priority')),
    ...setting('Single active consumer', given('single-active-consumer'), (on) => (on ? 'Yes' : 'No')),
  ];
}
