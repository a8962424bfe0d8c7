import type { ExchangeInfo } from '../../broker/management/replies';
import type { QueueRef, VhostRef } from '../../connections/refs';
import type { MessageList } from '../../sources/message-list';
import type { Entry } from '../../sources/snapshot';
import type { QueueRow } from '../../topology/queue-list';
import type { CommandName } from '../common/ids';

export type QueueNode = QueueRef & { kind: 'queue'; row: QueueRow; pinned: boolean; named: boolean };

/** A line of text in place of children: an error, a hint, or an offer of more. */
export interface NoteNode {
  kind: 'note';
  text: string;
  icon: string;
  detail?: string;
  tooltip?: string;
  command?: [name: CommandName, argument: Partial<QueueRef> | { id: string } | undefined];
}

/** Commands get these as arguments, so `commands/argument.ts` depends on the names of their members. */
export type TreeNode = { parent?: TreeNode } & (
  | { kind: 'connection'; connection: string }
  | (VhostRef & { kind: 'vhost'; isDefault: boolean })
  | (VhostRef & { kind: 'exchanges' })
  | (VhostRef & { kind: 'exchange'; info: ExchangeInfo })
  | QueueNode
  | (QueueRef & { kind: 'message'; list: MessageList; entry: Entry })
  | NoteNode
);
