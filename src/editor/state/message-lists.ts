import { randomBytes } from 'node:crypto';
import * as vscode from 'vscode';
import type { QueueDetails } from '../../broker/reading/queue-details';
import type { StreamStart } from '../../broker/reading/reader';
import { Snapshot, type Entry } from '../../sources/snapshot';
import { setting } from '../common/settings';
import { queueKey, type QueueRef } from '../../connections/refs';

/** The messages of a queue, a dump or a history entry as last read. The tree, the table and the tabs all show this. */
export class MessageList {
  readonly id = randomBytes(4).toString('hex');
  snapshot = new Snapshot();
  /** How many messages the source has, loaded or not. */
  total = 0;
  readAt = 0;
  loading = false;
  /** Why the last read ended early. */
  problem: string | undefined;
  queueDetails: QueueDetails | undefined;
  /** Where its connection led when it was read. */
  address: string | undefined;
  streamStart: StreamStart | undefined;
  /** How many messages the tree lists. */
  shownInTree = setting('peekCount');

  constructor(
    readonly title: string,
    /** Absent for messages that are not in a queue. */
    readonly ref: QueueRef | undefined,
    readonly notify: () => void,
  ) {}

  get entries(): Entry[] {
    return this.snapshot.entries;
  }

  get isComplete(): boolean {
    return this.readAt > 0 && !this.loading && this.entries.length >= this.total;
  }

  /** How many more times the broker will deliver a message, where it has a limit that reading spends. */
  deliveriesLeft({ details }: Entry): number | undefined {
    const limit = this.queueDetails?.deliveryLimit;
    if (!limit || limit.returns === Infinity) return undefined;
    const left = limit.returns - (details.returns ?? 0) + Number(!limit.spentByReading);
    // One that had none left was replaced by a fresh copy.
    return left > 0 ? left : limit.returns + 1;
  }

  /** For when messages have gone without passing through us. */
  clear(remaining = 0): void {
    this.snapshot = new Snapshot();
    this.total = remaining;
    this.notify();
  }

  startOver(): Snapshot {
    this.snapshot = new Snapshot(setting('memoryBudgetMiB'));
    Object.assign(this, { total: 0, readAt: Date.now(), loading: true, problem: undefined });
    return this.snapshot;
  }
}

const maxKeptInTree = 8;

export class MessageLists {
  private readonly byQueue = new Map<string, MessageList>();
  private readonly changed = new vscode.EventEmitter<MessageList>();
  readonly onDidChange = this.changed.event;
  /** Lists that a table shows, and that are therefore kept. */
  readonly inUse = new Set<MessageList>();

  find(ref: QueueRef): MessageList | undefined {
    return this.byQueue.get(queueKey(ref));
  }

  /** Each can take its memory budget, so only the most recent few are kept. */
  forQueue({ connection, vhost, queue }: QueueRef): MessageList {
    const ref = { connection, vhost, queue };
    const messageList = this.find(ref) ?? this.create(queue, ref);
    this.byQueue.delete(queueKey(ref));
    this.byQueue.set(queueKey(ref), messageList);
    for (const [key, old] of [...this.byQueue].slice(0, -maxKeptInTree))
      if (!this.inUse.has(old)) this.byQueue.delete(key);
    return messageList;
  }

  /** Empties the lists whose connection is gone or now leads elsewhere. */
  async dropStale(addressOf: (ref: QueueRef) => Promise<string | undefined>): Promise<void> {
    for (const messageList of this.byQueue.values()) {
      if (
        !messageList.ref ||
        !messageList.readAt ||
        (await addressOf(messageList.ref)) === messageList.address
      )
        continue;
      messageList.readAt = 0;
      messageList.clear();
    }
  }

  create(title: string, ref?: QueueRef): MessageList {
    const messageList: MessageList = new MessageList(title, ref, () => this.changed.fire(messageList));
    return messageList;
  }
}
