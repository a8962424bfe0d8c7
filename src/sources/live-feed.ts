import type { MessageSource as Origin } from '../files/format/schema';
import type { Message } from '../message/message';
import { WireWriter } from '../message/wire/writer';
import { NewestWindow } from './newest-window';
import type { EntryDetails, Snapshot } from './snapshot';
import type { MessageSink } from './source';

export const liveWindow = 10_000;

const chartSeconds = 60;
/** About what a message takes besides its bytes. */
const overheadBytes = 2048;

export interface LiveFigures {
  isPaused: boolean;
  /** How many have come during the pause, and are kept for after it. */
  waiting: number;
  /** How many have made room for newer ones. */
  dropped: number;
  /** How many came in each of the last seconds, the oldest first. Null is a second of a gap. */
  rates: (number | null)[];
}

const sizeOf = ({ body, properties }: Message): number =>
  body.length + new WireWriter().properties(properties).length + overheadBytes;

interface Arrival {
  message: Message;
  details: EntryDetails;
}

/** Puts a watch's messages into a list. During a pause the list holds still, and the newest wait beside it. */
export class LiveFeed {
  private readonly snapshot: Snapshot;
  private waiting: { arrivals: Arrival[]; window: NewestWindow<Arrival> } | undefined;
  private droppedWaiting = 0;
  private readonly perSecond = new Map<number, number>();
  private readonly gaps: { from: number; to?: number }[] = [];

  constructor(
    private readonly sink: MessageSink,
    private readonly origin: Origin,
    private readonly maxWaitingBytes: number,
  ) {
    this.snapshot = sink.begin();
  }

  add(messages: Message[]): void {
    const now = Date.now();
    const second = Math.floor(now / 1000);
    this.perSecond.set(second, (this.perSecond.get(second) ?? 0) + messages.length);
    for (const old of this.perSecond.keys()) if (old < second - chartSeconds) this.perSecond.delete(old);
    const details = { hasRoute: true, source: { ...this.origin, readAt: new Date(now).toISOString() } };
    // A body is a view of what the socket read, which it would keep alive whole.
    const arrivals = messages.map((message) => ({
      message: this.waiting ? { ...message, body: Buffer.from(message.body) } : message,
      details,
    }));
    if (!this.waiting) return this.list(arrivals);
    const { arrivals: kept, window } = this.waiting;
    for (const arrival of arrivals) window.add(arrival, sizeOf(arrival.message));
    kept.push(...arrivals);
    this.droppedWaiting += kept.splice(0, window.evict().length).length;
  }

  setGap(isOpen: boolean, since: number): void {
    const last = this.gaps.at(-1);
    if (last && last.to === undefined && !isOpen) last.to = Date.now();
    else if (isOpen && (!last || last.to !== undefined)) this.gaps.push({ from: since });
    this.gaps.splice(0, this.gaps.length - chartSeconds);
  }

  pause(): void {
    this.waiting ??= { arrivals: [], window: new NewestWindow(liveWindow, this.maxWaitingBytes) };
  }

  resume(): void {
    const { arrivals = [] } = this.waiting ?? {};
    this.waiting = undefined;
    this.list(arrivals);
  }

  clear(): void {
    this.waiting = undefined;
    this.droppedWaiting = 0;
    this.snapshot.remove(new Set(this.snapshot.entries));
    this.snapshot.dropped = 0;
    this.sink.changed();
  }

  /** @param until The last second of the chart is the whole one before it. */
  figures(until: number): LiveFigures {
    const first = Math.floor(until / 1000) - chartSeconds;
    const rates = Array.from({ length: chartSeconds }, (_, index) => {
      const start = (first + index) * 1000;
      const isGap = this.gaps.some(({ from, to = Infinity }) => from < start + 1000 && to > start);
      return isGap ? null : (this.perSecond.get(first + index) ?? 0);
    });
    return {
      isPaused: this.waiting !== undefined,
      waiting: this.waiting?.arrivals.length ?? 0,
      dropped: this.snapshot.dropped + this.droppedWaiting,
      rates,
    };
  }

  private list(arrivals: Arrival[]): void {
    this.snapshot.add(arrivals);
    this.sink.changed();
  }
}
