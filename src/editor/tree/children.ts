import { describeError, Problem } from '../../base/problem';
import { formatNumber, formatTime } from '../../base/wording';
import type { QueueRef, VhostRef } from '../../connections/refs';
import { remedies } from '../common/notifier';
import type { Connections } from '../connections/connections';
import { byUrgency } from '../pickers/queue';
import type { MessageLists } from '../state/message-lists';
import type { QueueListCache } from '../state/queue-list-cache';
import type { StoredLists } from '../state/stored-lists';
import type { NoteNode, QueueNode, TreeNode } from './nodes';
import type { ShownCounts } from './shown-counts';

export interface TreeData {
  connections: Connections;
  queueLists: QueueListCache;
  messageLists: MessageLists;
  storedLists: StoredLists;
}

/** The nodes that stand in for children that could not be listed: the error, its remedy and a retry. */
export function failureNodes(error: unknown, connection: string | undefined): NoteNode[] {
  const remedy = error instanceof Problem ? error.details.remedy : undefined;
  const [title, command] = remedy && remedy !== 'retry' ? remedies[remedy] : [];
  return [
    { kind: 'note', icon: 'error', text: describeError(error), command: ['openLogs', undefined] },
    ...(title && command
      ? [
          {
            kind: 'note',
            icon: 'edit',
            text: `${title}…`,
            command: [command, { connection }],
          } satisfies NoteNode,
        ]
      : []),
    { kind: 'note', icon: 'refresh', text: 'Retry', command: ['refresh', undefined] },
  ];
}

async function queueNodes(
  { queueLists, connections, storedLists }: TreeData,
  ref: VhostRef,
): Promise<TreeNode[]> {
  const { rows, more, unlisted } = await queueLists.queues(ref, 'shown');
  const pins = storedLists.list('pinned', (await connections.broker(ref)).address);
  const { name, nonEmptyOnly } = queueLists.filter;
  const queues = rows
    .map((row): QueueNode => ({
      kind: 'queue',
      ...ref,
      queue: row.name,
      row,
      pinned: pins.includes(row.name),
      named: unlisted !== undefined,
    }))
    // A queue whose count is unknown, such as a stream in a long list, may have messages, so it stays.
    .filter(({ row, pinned }) => pinned || !nonEmptyOnly || row.ready !== 0 || (row.unacked ?? 0) > 0)
    .sort((a, b) => Number(b.pinned) - Number(a.pinned) || byUrgency(a.row, b.row));
  if (unlisted) {
    const detail = `${unlisted.message} Without the management API, queues are added by name, targets are typed, and where messages will land is unknown.`;
    return [
      {
        kind: 'note',
        icon: 'info',
        text: 'Queues cannot be listed.',
        detail,
        command: ['editConnection', ref],
      },
      ...queues,
      { kind: 'note', icon: 'add', text: 'Add Queue by Name…', command: ['addQueue', ref] },
    ];
  }
  const notes: NoteNode[] = [];
  if (more > 0)
    notes.push({
      kind: 'note',
      icon: 'ellipsis',
      text: 'Show More',
      detail: `${formatNumber(more)} emptier queues`,
      command: ['showMoreQueues', ref],
    });
  else if (queues.length === 0)
    notes.push({
      kind: 'note',
      icon: 'info',
      text: name || nonEmptyOnly ? 'No queues match the filter.' : 'No queues.',
    });
  return [...queues, ...notes, { kind: 'exchanges', ...ref }];
}

function messageNodes(
  { messageLists }: TreeData,
  shownCounts: ShownCounts,
  { connection, vhost, queue }: QueueRef,
): TreeNode[] {
  const ref = { connection, vhost, queue };
  const list = messageLists.find(ref);
  if (!list) return [];
  const shown = list.entries.slice(0, shownCounts.get(list));
  const read = `read at ${formatTime(list.readAt, true)}`;
  const last: NoteNode =
    shown.length < list.total
      ? {
          kind: 'note',
          icon: 'ellipsis',
          text: 'Show More',
          detail: `${formatNumber(shown.length)} of ${formatNumber(list.total)}, ${read}`,
          command: ['peekMore', ref],
        }
      : {
          kind: 'note',
          icon: 'refresh',
          text: shown.length > 0 ? 'Peek Again' : 'No messages. Peek Again',
          detail: read,
          command: ['peek', ref],
        };
  return [...shown.map((entry): TreeNode => ({ kind: 'message', ...ref, list, entry })), last];
}

/** Lists what is below a node. It never reads a message: only a peek does. */
export async function childrenOf(
  data: TreeData,
  shownCounts: ShownCounts,
  node: TreeNode,
): Promise<TreeNode[]> {
  if (node.kind === 'connection') {
    const { connection } = node;
    const vhosts = await data.queueLists.vhosts(connection);
    const [only] = vhosts;
    if (only !== undefined && vhosts.length === 1) return queueNodes(data, { connection, vhost: only });
    return vhosts.map((vhost, index) => ({ kind: 'vhost', connection, vhost, isDefault: index === 0 }));
  }
  if (node.kind === 'queue') return messageNodes(data, shownCounts, node);
  if (node.kind !== 'vhost' && node.kind !== 'exchanges') return [];
  const ref = { connection: node.connection, vhost: node.vhost };
  if (node.kind === 'vhost') return queueNodes(data, ref);
  return ((await data.queueLists.exchanges(ref, 'shown')) ?? []).map((info) => ({
    kind: 'exchange',
    ...ref,
    info,
  }));
}
