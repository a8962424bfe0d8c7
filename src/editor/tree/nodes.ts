import type { ExchangeInfo } from '../../broker/management/replies';
import type { Entry } from '../../sources/snapshot';
import type { CommandName } from '../common/ids';
import type { MessageList } from '../../sources/message-list';
import type { QueueRow } from '../../topology/queue-list';
import type { QueueRef, VhostRef } from '../../connections/refs';

export type QueueNode = QueueRef & { kind: 'queue'; row: QueueRow; pinned: boolean; named: boolean };

/** A line of text in place of children: an error, a hint, or an offer of more. */
export interface NoteNode {
  kind: 'note';
  text: string;
  icon: string;
  detail?: string;
  command?: [name: CommandName, argument: unknown];
}

/** Commands get these as arguments, and read `connection`, `vhost` and `queue` from them. */
export type TreeNode = { parent?: TreeNode } & (
  | { kind: 'connection'; connection: string }
  | (VhostRef & { kind: 'vhost'; isDefault: boolean })
  | (VhostRef & { kind: 'exchanges' })
  | (VhostRef & { kind: 'exchange'; info: ExchangeInfo })
  | QueueNode
  | (QueueRef & { kind: 'message'; messageList: MessageList; entry: Entry })
  | NoteNode
);
