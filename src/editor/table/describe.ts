import { count } from '../../base/wording';
import { streamOffsetOf } from '../../message/headers';
import type { MessageList } from '../../sources/message-list';
import type { TableState } from '../../webview/protocol';
import type { Connections } from '../connections/connections';

/** Describes the first message, which has been delivered most often and so has the fewest deliveries left. */
function describeDeliveries(list: MessageList): string | undefined {
  const [head] = list.entries;
  const left = head && list.deliveriesLeft(head);
  const hedge = list.queueDetails?.deliveryLimit?.known ? '' : 'probably ';
  return left === undefined ? undefined : `${hedge}${count(left, 'delivery', 'deliveries')} left`;
}

function describeOffsets({ queueDetails, entries }: MessageList): string | undefined {
  if (queueDetails?.type !== 'stream') return undefined;
  const [first, last] = [entries[0], entries.at(-1)].map((entry) => entry && streamOffsetOf(entry.load()));
  return first === undefined || last === undefined ? undefined : `offsets ${first} to ${last}`;
}

export function describeSource(connections: Connections, list: MessageList): TableState['source'] {
  const { title, ref, entries, total, readAt, loading, problem, queueDetails } = list;
  const found = connections.all.find(({ name }) => name === ref?.connection)?.connection;
  const { production = false, readOnly = false } = found === undefined || found instanceof Error ? {} : found;
  const offsets = describeOffsets(list);
  return {
    ...{ title, loaded: entries.length, readAt, loading, problem, production, readOnly, offsets },
    total,
    isStream: queueDetails?.type === 'stream',
    place: ref
      ? [ref.connection, ref.vhost !== '/' && ref.vhost, queueDetails?.type].filter(Boolean).join(' · ')
      : '',
    note: describeDeliveries(list),
  };
}

export function describeActions(
  connections: Connections,
  list: MessageList,
  isDeadLetterQueue: boolean,
): Pick<TableState, 'actions' | 'mainAction'> {
  if (!list.ref) return { actions: ['publish', 'replay', 'fix', 'save'], mainAction: 'publish' };
  if (!connections.canRemoveFrom(list)) return { actions: ['save', 'copy', 'fix'] };
  if (isDeadLetterQueue)
    return { actions: ['replay', 'fix', 'move', 'copy', 'park', 'save', 'ack'], mainAction: 'replay' };
  return { actions: ['move', 'copy', 'replay', 'fix', 'park', 'save', 'ack'] };
}
