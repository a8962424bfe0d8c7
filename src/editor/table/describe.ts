import { count } from '../../base/wording';
import { streamOffsetOf } from '../../message/headers';
import { CombinedList, type Listing } from '../../sources/combined-list';
import type { PageSource, TableState } from '../../webview/protocol';
import type { Connections } from '../connections/connections';

/** Describes the first message, which has been delivered most often and so has the fewest deliveries left. */
function describeDeliveries(list: Listing): string | undefined {
  if (list instanceof CombinedList) return undefined;
  const [head] = list.entries;
  const left = head && list.deliveriesLeft(head);
  const hedge = list.queueDetails?.deliveryLimit?.known ? '' : 'probably ';
  return left === undefined ? undefined : `${hedge}${count(left, 'delivery', 'deliveries')} left`;
}

function describeOffsets({ queueDetails, entries }: Listing): string | undefined {
  if (queueDetails?.type !== 'stream') return undefined;
  const [first, last] = [entries[0], entries.at(-1)].map((entry) => entry && streamOffsetOf(entry.load()));
  return first === undefined || last === undefined ? undefined : `offsets ${first} to ${last}`;
}

function describePlace(from: PageSource, list: Listing): string {
  const scopes = from.kind === 'queues' ? from.scopes : 'connection' in from ? [from] : [];
  const places = scopes.map(({ connection, vhost = '/' }) =>
    vhost === '/' ? connection : `${connection} · ${vhost}`,
  );
  return [
    [...new Set(places)].join(', '),
    from.kind === 'watch' ? `live copies of the ${from.subject.kind}` : list.queueDetails?.type,
  ]
    .filter(Boolean)
    .join(' · ');
}

export function describeSource(
  connections: Connections,
  list: Listing,
  from: PageSource,
): TableState['source'] {
  const { title, entries, total, readAt, loading, problem, queueDetails } = list;
  const names =
    from.kind === 'queues'
      ? from.scopes.map(({ connection }) => connection)
      : ['connection' in from ? from.connection : undefined];
  const found = connections.all.flatMap(({ name, connection }) =>
    names.includes(name) && !(connection instanceof Error) ? connection : [],
  );
  const production = found.some((each) => each.production);
  const readOnly = found.length > 0 && found.every((each) => each.readOnly);
  const offsets = describeOffsets(list);
  return {
    ...{ title, loaded: entries.length, readAt, loading, problem, production, readOnly, offsets },
    total,
    isStream: queueDetails?.type === 'stream',
    place: describePlace(from, list),
    note: describeDeliveries(list),
  };
}

export function describeActions(
  connections: Connections,
  list: Listing,
  isDeadLetterQueue: boolean,
): Pick<TableState, 'actions' | 'mainAction'> {
  const isCombined = list instanceof CombinedList;
  if (!isCombined && !list.ref)
    return { actions: ['publish', 'replay', 'fix', 'save'], mainAction: 'publish' };
  if (!(isCombined ? list.members : [list]).some((each) => connections.canRemoveFrom(each)))
    return { actions: ['save', 'copy', 'fix'] };
  if (isDeadLetterQueue)
    return { actions: ['replay', 'fix', 'move', 'copy', 'park', 'save', 'ack'], mainAction: 'replay' };
  return { actions: ['move', 'copy', 'replay', 'fix', 'park', 'save', 'ack'] };
}
