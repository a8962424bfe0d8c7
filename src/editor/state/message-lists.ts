import * as vscode from 'vscode';
import { queueKey, type QueueRef } from '../../connections/refs';
import { membersOf, type Listing } from '../../sources/combined-list';
import { MessageList } from '../../sources/message-list';

const maxKeptInTree = 8;

/** The message lists of this window: one for each recently read queue, shared by the tree, the tables and the tabs. */
export class MessageLists {
  private readonly byQueue = new Map<string, MessageList>();
  private readonly changed = new vscode.EventEmitter<MessageList>();
  readonly onDidChange = this.changed.event;
  /** Lists that a table shows, and that are therefore kept. */
  readonly inUse = new Set<Listing>();

  find(ref: QueueRef): MessageList | undefined {
    return this.byQueue.get(queueKey(ref));
  }

  /** Each list can take the whole memory budget, so only the most recent few are kept. */
  forQueue({ connection, vhost, queue }: QueueRef): MessageList {
    const ref = { connection, vhost, queue };
    const list = this.find(ref) ?? this.create(queue, ref);
    this.byQueue.delete(queueKey(ref));
    this.byQueue.set(queueKey(ref), list);
    const shown = this.shown();
    for (const [key, old] of [...this.byQueue].slice(0, -maxKeptInTree))
      if (!shown.includes(old)) this.byQueue.delete(key);
    return list;
  }

  /** For a list whose page has closed. The sidebar needs only its first messages. */
  release(listing: Listing): void {
    this.inUse.delete(listing);
    const shown = this.shown();
    for (const list of membersOf(listing)) if (list.ref && !shown.includes(list)) list.shrink();
  }

  /** Empties the lists whose connection is gone or now leads elsewhere. */
  async dropStale(addressOf: (ref: QueueRef) => Promise<string | undefined>): Promise<void> {
    for (const list of this.byQueue.values())
      if (list.ref && list.readAt && (await addressOf(list.ref)) !== list.address) list.reset();
  }

  /** For when the same messages now read differently. */
  redraw(): void {
    for (const list of new Set([...this.byQueue.values(), ...this.shown()])) this.changed.fire(list);
  }

  create(title: string, ref?: QueueRef): MessageList {
    const list: MessageList = new MessageList(title, ref, () => this.changed.fire(list));
    return list;
  }

  private shown(): MessageList[] {
    return [...this.inUse].flatMap(membersOf);
  }
}
