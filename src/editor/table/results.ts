import { setTimeout as delay } from 'node:timers/promises';
import { placeAmong } from '../../actions/across/labels';
import { CombinedList, membersOf, type Listing } from '../../sources/combined-list';
import { noResult, runQuery, type Query } from '../../sources/query';
import type { Entry } from '../../sources/snapshot';
import { buildColumns, uniformColumns, type ColumnModel } from './columns';

const redrawGapMs = 100;

interface Owner {
  /** A watch's rows are the newest first. */
  isLive: boolean;
  customColumns(): string[];
  changed(): void;
  failed(error: unknown): void;
}

function placeReader(list: Listing): ((entry: Entry) => string | undefined) | undefined {
  if (!(list instanceof CombinedList)) return undefined;
  const refs = list.members.flatMap(({ ref }) => ref ?? []);
  const places = new Map(refs.map((ref) => [ref, placeAmong(ref, refs)]));
  if (![...places.values()].some(Boolean)) return undefined;
  return (entry) => {
    const ref = list.listOf(entry)?.ref;
    return ref && places.get(ref);
  };
}

/** Keeps a query's rows, groups and columns up to date with a list. */
export class Results {
  query: Query = { filter: '', groupBy: 'cause' };
  current = noResult;
  private uniform = new Map<string, string>();
  private running: AbortController | undefined;
  private stale = false;

  constructor(
    private readonly list: Listing,
    private readonly owner: Owner,
  ) {}

  allColumns(): ColumnModel[] {
    const { list } = this;
    const limited = membersOf(list).some(
      ({ queueDetails }) => (queueDetails?.deliveryLimit?.returns ?? Infinity) < Infinity,
    );
    return buildColumns(this.owner.customColumns(), {
      spansDays: (this.current.histogram?.start ?? Infinity) < new Date().setHours(0, 0, 0, 0),
      isStream: list.queueDetails?.type === 'stream',
      isLive: this.owner.isLive,
      hasSeveralQueues: list instanceof CombinedList,
      place: placeReader(list),
      deliveriesLeft: limited ? (entry) => list.deliveriesLeft(entry) : undefined,
    });
  }

  shownColumns(): ColumnModel[] {
    return this.allColumns().filter(({ id }) => !this.uniform.has(id) || id === this.query.sort?.column);
  }

  /** What all rows have in the columns that are left out. The title line tells the deliveries that are left. */
  common(): [title: string, text: string][] {
    return this.allColumns().flatMap(({ id, title }) => {
      const text = id === 'deliveriesLeft' && this.list.ref ? undefined : this.uniform.get(id);
      return text ? [[title, text]] : [];
    });
  }

  /** Runs the query again. A new query aborts the current run; new messages wait for it, so that many batches cost one run. */
  refresh(newQuery?: Query): void {
    if (newQuery) this.stop();
    this.query = newQuery ?? this.query;
    this.stale = this.running?.signal.aborted === false;
    if (this.stale) return;
    const { signal } = (this.running = new AbortController());
    this.run(signal)
      .catch((error: unknown) => signal.aborted || this.owner.failed(error))
      .finally(() => {
        if (signal.aborted) return;
        this.running = undefined;
        if (this.stale) this.refresh();
      });
  }

  stop(): void {
    this.running?.abort();
  }

  private async run(signal: AbortSignal): Promise<void> {
    const [entries, columns] = [this.list.entries.slice(), this.allColumns()];
    if (this.owner.isLive) entries.reverse();
    const result = await runQuery(entries, this.query, columns, signal);
    const uniform = await uniformColumns(columns, result.rows.length > 1 ? result.rows : entries, signal);
    signal.throwIfAborted();
    [this.current, this.uniform] = [result, uniform];
    this.owner.changed();
    if (this.owner.isLive || (this.list.loading && result.rows.length > 0)) await delay(redrawGapMs);
  }
}
