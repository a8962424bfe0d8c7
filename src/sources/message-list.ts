import { randomBytes } from 'node:crypto';
import { describeError } from '../base/problem';
import type { QueueDetails } from '../broker/reading/queue-details';
import type { StreamStart } from '../broker/reading/reader';
import type { QueueRef } from '../connections/refs';
import type { Context, Outcome } from '../pipeline/outcome';
import type { QueueChanges } from './queue-changes';
import { entryOverhead, Snapshot, type Entry } from './snapshot';
import type { MessageSink, MessageSource, QueueAtRead, ReadResult } from './source';

const largeListBytes = 16 * 2 ** 20;

/** An action that has run on a list's queue. */
export interface FinishedAction {
  changes: Pick<QueueChanges, 'removed' | 'rescued'>;
  /** Empty when it took all messages. */
  chosen: Entry[];
  /** The snapshot that they were chosen in. The list may have been read again, or have shrunk, since. */
  chosenIn?: Snapshot;
  removing: boolean;
  outcome: Pick<Outcome, 'remaining' | 'error' | 'cancelled' | 'kept' | 'unknown'>;
}

/** Returns the entries that went. */
async function applyTo(
  snapshot: Snapshot,
  { changes, chosen, removing, outcome }: FinishedAction,
): Promise<Set<Entry>> {
  const { removed, rescued } = changes;
  for (const [entry, index] of await snapshot.find(rescued.map(([print]) => print))) {
    const copy = rescued[index]?.[1];
    if (copy) entry.replace(copy);
  }
  const emptied = removing && outcome.remaining === 0;
  const gone = new Set(emptied ? snapshot.entries : (await snapshot.find(removed, chosen)).keys());
  // If nothing failed, a chosen message that the action did not remove had already left the queue.
  const allAccountedFor = !outcome.error && !outcome.cancelled && outcome.kept + outcome.unknown === 0;
  if (removing && allAccountedFor) for (const entry of chosen) gone.add(entry);
  snapshot.remove(gone);
  return gone;
}

/** The messages of a source as last read, less what actions have removed since. Every view of them shows this. */
export class MessageList {
  readonly id = randomBytes(4).toString('hex');
  snapshot = new Snapshot();
  /** When the last read began, or 0 if there has been none. */
  readAt = 0;
  loading = false;
  /** Why the last read ended early. */
  problem: string | undefined;
  private queue: QueueAtRead | undefined;
  private sourceTotal = 0;
  private latestRead: MessageSink | undefined;

  constructor(
    readonly title: string,
    /** Absent for messages that are not in a queue. */
    readonly ref?: QueueRef,
    private readonly onChange: () => void = () => undefined,
  ) {}

  get entries(): Entry[] {
    return this.snapshot.entries;
  }

  /** How many messages the source has, loaded or not. */
  get total(): number {
    return Math.max(this.sourceTotal, this.entries.length);
  }

  /** How many messages of an endless source have made room for newer ones. */
  get dropped(): number {
    return this.snapshot.dropped;
  }

  get isComplete(): boolean {
    return this.readAt > 0 && !this.loading && this.entries.length >= this.total;
  }

  get queueDetails(): QueueDetails | undefined {
    return this.queue?.details;
  }

  /** Where its connection led when it was read. */
  get address(): string | undefined {
    return this.queue?.address;
  }

  get streamStart(): StreamStart | undefined {
    return this.queue?.streamStart;
  }

  /** Whether this can stand in for a new read, which has its costs. An equal count says little about an old one. */
  standsFor(wanted: number, ready: number): boolean {
    return (
      Date.now() - this.readAt < 30_000 &&
      this.total === ready &&
      this.entries.length >= Math.min(wanted, ready)
    );
  }

  /** How many more times the broker will deliver a message, in a queue with a delivery limit. */
  deliveriesLeft({ details }: Entry): number | undefined {
    const limit = this.queueDetails?.deliveryLimit;
    if (!limit || limit.returns === Infinity) return undefined;
    const left = limit.returns - (details.returns ?? 0) + Number(!limit.spentByReading);
    // The read replaced a message that had none left by a fresh copy, which has them all.
    return left > 0 ? left : limit.returns + 1;
  }

  /** Reads a source into the list. What was read before a failure stays listed. */
  async load<Result extends ReadResult>(
    source: MessageSource<Result>,
    { memoryBudget, ...context }: Context & { memoryBudget?: number } = {},
  ): Promise<Result> {
    const previous = this.latestRead;
    const sink: MessageSink = {
      begin: (queue) => {
        this.latestRead = sink;
        this.snapshot = new Snapshot(memoryBudget, source.keepNewest);
        this.queue = queue;
        this.sourceTotal = queue?.details.ready ?? 0;
        this.readAt = Date.now();
        this.loading = true;
        this.problem = undefined;
        this.onChange();
        return this.snapshot;
      },
      changed: this.onChange,
    };
    const finish = ({ total, problem }: ReadResult): void => {
      if (this.latestRead === sink) {
        this.loading = false;
        this.sourceTotal = total ?? this.sourceTotal;
        this.problem = problem;
      } else if (this.latestRead === previous) {
        // It ended before it began, so the old messages stay. Otherwise a later read has taken the list over.
        this.problem = problem ?? this.problem;
      }
      this.onChange();
    };
    try {
      const result = await source.read(sink, context);
      finish(result);
      return result;
    } catch (error) {
      finish({ problem: context.signal?.aborted ? 'Reading was cancelled.' : describeError(error) });
      throw error;
    }
  }

  /** Makes the list agree with its queue after an action, without reading it again. Returns the entries that went. */
  async applyAction(action: FinishedAction): Promise<Set<Entry>> {
    const { chosenIn = this.snapshot, outcome } = action;
    const { snapshot, total } = this;
    const gone = await applyTo(snapshot, action);
    this.sourceTotal = outcome.remaining ?? total - gone.size;
    if (chosenIn !== snapshot) for (const entry of await applyTo(chosenIn, action)) gone.add(entry);
    if (this.snapshot !== snapshot) this.snapshot.remove(gone);
    this.onChange();
    return gone;
  }

  /** Lets go of all but the first messages of a large list. A small one stays, as reading it again can cost deliveries. */
  shrink(): void {
    const fitting = (bytes: number): number => {
      let left = bytes;
      return this.entries.findIndex(({ size }) => (left -= size + entryOverhead) < 0);
    };
    // A stream's list stands for the range that was asked for, and is not read again unasked.
    if (this.loading || this.queueDetails?.type === 'stream' || fitting(largeListBytes) < 0) return;
    const head = this.entries.slice(0, Math.max(1, fitting(largeListBytes / 8)));
    // A running action may still use the old snapshot, which therefore stays as it is.
    [this.sourceTotal, this.snapshot] = [this.total, Object.assign(new Snapshot(), { entries: head })];
    this.onChange();
  }

  /** Counts messages that were published to the end of the queue, as by a restore. They are not loaded. */
  countAppended(messages: number): void {
    this.sourceTotal = this.total + messages;
    this.onChange();
  }

  /** For a purge or a shovel, which do not tell which messages they removed. */
  clear(remaining = 0): void {
    this.snapshot = new Snapshot();
    this.sourceTotal = remaining;
    this.onChange();
  }

  /** Empties the list and marks it as never read. */
  reset(): void {
    this.readAt = 0;
    this.clear();
  }
}
