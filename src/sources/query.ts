import { compileFilter } from '../message/filter/compile';
import { FilterProblem } from '../message/filter/parse';
import { TimeSlice } from '../base/time-slice';
import type { Entry } from './snapshot';
import { histogramOf, type Histogram } from './histogram';
import { sortEntries, type SortKey } from './sort';

export type Grouping = 'cause' | 'origin' | 'originalRoutingKey' | 'type';

export interface Query {
  filter: string;
  groupBy: Grouping;
  /** Only the group with this value. */
  group?: string;
  /** Only messages whose time is in this half-open range, in milliseconds. */
  period?: [number, number];
  sort?: { column: string; descending: boolean };
}

export interface SortColumn {
  id: string;
  key(entry: Entry): SortKey;
}

export interface QuerySummary {
  /** The largest groups, largest first. `groupCount` counts them all. */
  groups: { value: string; count: number }[];
  groupCount: number;
  histogram?: Histogram;
  /** What the histogram counts. A message with no time of failure is counted at the time that it was published. */
  timesOf?: 'failure' | 'publish' | 'both';
  filterProblem?: { text: string; offset: number };
}

export interface QueryResult extends QuerySummary {
  rows: Entry[];
}

export const noResult: QueryResult = { rows: [], groups: [], groupCount: 0 };

const maxGroups = 100;

/**
 * Filters, groups and sorts without blocking the thread for long. The groups ignore the chosen group and the
 * histogram the chosen period, so that the others stay there to be clicked.
 */
export async function runQuery(
  entries: Entry[],
  query: Query,
  columns: SortColumn[],
  signal?: AbortSignal,
): Promise<QueryResult> {
  let filter;
  try {
    filter = compileFilter(query.filter);
  } catch (error) {
    if (!(error instanceof FilterProblem)) throw error;
    return { ...noResult, filterProblem: { text: error.message, offset: error.offset } };
  }
  const { groupBy, group, period, sort } = query;
  const timeSlice = new TimeSlice(signal);
  const counts = new Map<string, number>();
  const times: number[] = [];
  let rows: Entry[] = [];
  let timesOf: QuerySummary['timesOf'];
  let [first, last] = [Infinity, -Infinity];
  for (const entry of entries.slice()) {
    if (timeSlice.isUsedUp) await timeSlice.yield();
    if (!filter(entry)) continue;
    const { [groupBy]: value, time, isFailureTime } = entry.summary;
    const inGroup = group === undefined || value === group;
    const inPeriod = !period || (time !== undefined && time >= period[0] && time < period[1]);
    if (inPeriod) counts.set(value, (counts.get(value) ?? 0) + 1);
    if (inPeriod && inGroup) rows.push(entry);
    if (time === undefined) continue;
    const kind = isFailureTime ? 'failure' : 'publish';
    timesOf = (timesOf ?? kind) === kind ? kind : 'both';
    first = Math.min(first, time);
    last = Math.max(last, time);
    if (inGroup) times.push(time);
  }

  const column = columns.find(({ id }) => id === sort?.column);
  if (column && sort)
    rows = await sortEntries(rows, (entry) => column.key(entry), sort.descending, timeSlice);
  const groups = Array.from(counts, ([value, count]) => ({ value, count })).sort((a, b) => b.count - a.count);
  return {
    rows,
    groups: groups.slice(0, maxGroups),
    groupCount: groups.length,
    histogram: histogramOf(times, first, last),
    timesOf,
  };
}
