import * as vscode from 'vscode';
import { count, formatNumber, formatSize, formatTime, oneLine } from '../../base/wording';
import { hostLabel } from '../../broker/address/endpoint';
import { queueKey, vhostKey } from '../../connections/refs';
import { describeTunnel } from '../../connections/tunnel/setting';
import { bodyPreview } from '../../message/body/views';
import { id } from '../common/ids';
import { messageLabel } from '../common/message-label';
import { escapeLabel } from '../common/text';
import type { Connections } from '../connections/connections';
import { describeEndpoint } from '../connections/questions';
import type { MessageLists } from '../state/message-lists';
import type { NoteNode, QueueNode, TreeNode } from './nodes';

const { None, Collapsed, Expanded } = vscode.TreeItemCollapsibleState;

export const productionColor = new vscode.ThemeColor('queueInspector.productionForeground');
/** A file decoration is the only way to colour a tree item's label. */
export const productionScheme = 'queue-inspector-production';

const icon = (name: string, color?: string): vscode.ThemeIcon =>
  new vscode.ThemeIcon(name, color ? new vscode.ThemeColor(color) : undefined);
const join = (separator: string, ...parts: unknown[]): string => parts.filter(Boolean).join(separator);

function connectionItem(connections: Connections, name: string): vscode.TreeItem {
  const { connection, shared } = connections.listed(name);
  const base = {
    id: `connection ${name}`,
    label: escapeLabel(name),
    contextValue: 'connection',
    collapsibleState: connections.all.length === 1 && !shared ? Expanded : Collapsed,
  };
  if (connection instanceof Error) return { ...base, iconPath: icon('error', 'list.errorForeground') };
  const { production, readOnly, endpoint, managementUrl, tunnel } = connection;
  const marks = [
    production && 'production',
    readOnly && 'read-only',
    shared && 'workspace',
    tunnel && 'tunnel',
  ];
  return {
    ...base,
    description: join(' · ', ...marks, hostLabel(endpoint.hosts[0])),
    tooltip: join(
      '\n',
      describeEndpoint(endpoint),
      managementUrl,
      tunnel && `Through ${describeTunnel(tunnel)}`,
    ),
    iconPath: new vscode.ThemeIcon(readOnly ? 'lock' : 'plug', production ? productionColor : undefined),
    resourceUri: production ? vscode.Uri.from({ scheme: productionScheme, path: '/' }) : undefined,
  };
}

/** The part of `contextValue` that the menus' `when` clauses test, to hide commands that remove messages. */
function abilities(connections: Connections, connection: string, type: string | undefined): string {
  return connections.canRemoveFrom({ ref: { connection }, queueDetails: { type: type ?? '' } })
    ? 'removable'
    : '';
}

function queueItem(connections: Connections, messageLists: MessageLists, node: QueueNode): vscode.TreeItem {
  const { name, ready, unacked, consumers, deadLetters, problem } = node.row;
  const list = messageLists.find(node);
  const type = node.row.type ?? list?.queueDetails?.type;
  const counts = [
    ready !== undefined && `${formatNumber(ready)} ready`,
    unacked !== undefined && `${formatNumber(unacked)} unacked`,
    consumers !== undefined && count(consumers, 'consumer'),
  ];
  const alarming = deadLetters && (ready ?? 0) > 0;
  const shape = node.pinned ? 'pinned' : deadLetters ? 'warning' : type === 'stream' ? 'pulse' : 'inbox';
  return {
    id: `queue ${queueKey(node)}`,
    label: escapeLabel(name),
    // Zeros are left to the tooltip, so that the line fits a sidebar.
    description: problem ?? join(' · ', counts[0], unacked && counts[1], consumers && counts[2], type),
    tooltip: join(
      '\n',
      name,
      join(' ', type, deadLetters ? 'dead-letter queue' : 'queue'),
      problem ?? join(', ', ...counts),
    ),
    iconPath: problem
      ? icon('error', 'list.errorForeground')
      : icon(shape, alarming ? 'list.warningForeground' : undefined),
    contextValue: join(
      ' ',
      'queue',
      abilities(connections, node.connection, type),
      deadLetters && 'deadLetters',
      node.pinned && 'pinned',
      node.named && 'named',
    ),
    collapsibleState: list?.readAt ? Collapsed : None,
    command: { title: 'Open Queue', command: id('openQueue'), arguments: [node] },
  };
}

function messageItem(connections: Connections, node: TreeNode & { kind: 'message' }): vscode.TreeItem {
  const { entry, list } = node;
  const { time, exception, reason, origin, size } = entry.summary;
  const preview = bodyPreview(entry.load());
  const left = list.deliveriesLeft(entry);
  return {
    id: `message ${list.id} ${list.readAt} ${entry.position}`,
    label: escapeLabel(messageLabel(entry)),
    description: join(' · ', time && formatTime(time), preview),
    tooltip: join(
      '\n',
      oneLine(join(' in ', exception || reason, origin), 300),
      join(', ', formatSize(size), left && `${count(left, 'delivery', 'deliveries')} left`),
      preview,
    ),
    iconPath: icon('mail'),
    contextValue: join(
      ' ',
      'message',
      abilities(connections, node.connection, list.queueDetails?.type),
      origin && 'replayable',
    ),
    command: { title: 'Open Message', command: id('openMessage'), arguments: [node] },
  };
}

function noteItem({ text, detail, tooltip, command, icon: shape }: NoteNode): vscode.TreeItem {
  return {
    label: escapeLabel(text),
    description: detail,
    tooltip: tooltip ?? join(' ', text, detail),
    iconPath: icon(shape, shape === 'error' ? 'list.errorForeground' : undefined),
    command: command && { title: '', command: id(command[0]), arguments: [command[1]] },
  };
}

export function treeItem(
  connections: Connections,
  messageLists: MessageLists,
  node: TreeNode,
): vscode.TreeItem {
  switch (node.kind) {
    case 'connection':
      return connectionItem(connections, node.connection);
    case 'vhost':
      return {
        id: `vhost ${vhostKey(node)}`,
        label: escapeLabel(node.vhost),
        iconPath: icon('server'),
        contextValue: 'vhost',
        collapsibleState: node.isDefault ? Expanded : Collapsed,
      };
    case 'exchanges':
      return {
        id: `exchanges ${vhostKey(node)}`,
        label: 'Exchanges',
        iconPath: icon('folder'),
        collapsibleState: Collapsed,
      };
    case 'exchange':
      return {
        label: escapeLabel(node.info.name),
        description: node.info.type,
        iconPath: icon('git-merge'),
        contextValue: 'exchange',
        command: { title: 'Open Exchange', command: id('openExchange'), arguments: [node] },
      };
    case 'queue':
      return queueItem(connections, messageLists, node);
    case 'message':
      return messageItem(connections, node);
    case 'note':
      return noteItem(node);
  }
}
