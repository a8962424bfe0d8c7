import { randomBytes } from 'node:crypto';
import * as vscode from 'vscode';
import type { QueueFacts } from '../../broker/reading/queue-details';
import type { StreamStart } from '../../broker/reading/reader';
import { Snapshot, type Entry } from '../../sources/snapshot';
import { setting } from '../common/settings';
import { queueKey, type QueueRef } from './refs';

/** The messages of a queue, a dump or a history entry as last read. The tree, the table and the tabs all show this. */
export class Listing {
  readonly id = randomBytes(4).toString('hex');
  snapshot = new Snapshot();
  /** How many messages the source has, loaded or not. */
  total = 0;
  readAt = 0;
  loading = false;
  /** Why the last read ended early. */
  problem: string | undefined;
  facts: QueueFacts | undefined;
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
    const limit = this.facts?.deliveryLimit;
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

export class Listings {
  private readonly byQueue = new Map<string, Listing>();
  private readonly changed = new vscode.EventEmitter<Listing>();
  readonly onDidChange = this.changed.event;
  /** Listings that a table shows, and that are therefore kept. */
  readonly inUse = new Set<Listing>();

  find(ref: QueueRef): Listing | undefined {
    return this.byQueue.get(queueKey(ref));
  }

  /** Each can take its memory budget, so only the most recent few are kept. */
  forQueue({ connection, vhost, queue }: QueueRef): Listing {
    const ref = { connection, vhost, queue };
    const listing = this.find(ref) ?? this.create(queue, ref);
    this.byQueue.delete(queueKey(ref));
    this.byQueue.set(queueKey(ref), listing);
    for (const [key, old] of [...this.byQueue].slice(0, -maxKeptInTree))
      if (!this.inUse.has(old)) this.byQueue.delete(key);
    return listing;
  }

  /** Empties the listings whose connection is gone or now leads elsewhere. */
  async dropStale(addressOf: (ref: QueueRef) => Promise<string | undefined>): Promise<void> {
    for (const listing of this.byQueue.values()) {
      if (!listing.ref || !listing.readAt || (await addressOf(listing.ref)) === listing.address) continue;
      listing.readAt = 0;
      listing.clear();
    }
  }

  create(title: string, ref?: QueueRef): Listing {
    const listing: Listing = new Listing(title, ref, () => this.changed.fire(listing));
    return listing;
  }
}
