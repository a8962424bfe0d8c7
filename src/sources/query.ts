import { createHash } from 'node:crypto';
import { valuesReader } from '../message/filter/facets';
import { compileFilter } from '../message/filter/compile';
import { FilterProblem } from '../message/filter/parse';
import { TimeSlice } from '../base/time-slice';
import type { Entry } from './snapshot';
import { histogramOf, type Histogram } from './histogram';
import { sortEntries, type SortKey } from './sort';

export interface Query {
  filter: string;
  /** A field, named as in a filter. */
  groupBy: string;
  /** The group that is chosen under each field. A message must be in all of them. */
  chosen?: Record<string, string>;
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
const maxGroupName = 300;

export function isNarrowed({ filter, chosen = {}, period }: Query): boolean {
  return filter.trim() !== '' || Object.keys(chosen).length > 0 || period !== undefined;
}

/** A message is in one group of a field, however many values it has there. */
function groupReader(field: string): (entry: Entry) => string {
  const read = valuesReader(field);
  return (entry) => {
    const values = read(entry);
    const name = values.length === 1 ? (values[0] ?? '') : [...new Set(values)].join(', ');
    if (name.length <= maxGroupName) return name;
    return name.slice(0, maxGroupName) + createHash('sha256').update(name).digest('hex');
  };
}

/**
 * Filters, groups and sorts without blocking the thread for long. The groups ignore the one chosen among them and the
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
  const { groupBy, chosen: { [groupBy]: group, ...others } = {}, period, sort } = query;
  const groupOf = groupReader(groupBy);
  const otherGroups = Object.entries(others).map(([field, value]) => ({ read: groupReader(field), value }));
  const timeSlice = new TimeSlice(signal);
  const counts = new Map<string, number>();
  const times: number[] = [];
  let rows: Entry[] = [];
  let timesOf: QuerySummary['timesOf'];
  let [first, last] = [Infinity, -Infinity];
  for (const entry of entries.slice()) {
    if (timeSlice.isUsedUp) await timeSlice.yield();
    if (!filter(entry) || otherGroups.some(({ read, value }) => read(entry) !== value)) continue;
    const value = groupOf(entry);
    const { time, isFailureTime } = entry.summary;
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
