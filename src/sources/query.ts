import { compileFilter } from '../message/filter/compile';
import { FilterProblem } from '../message/filter/parse';
import { TimeSlice } from '../base/time-slice';
import type { Entry } from './snapshot';
import type { Histogram, Query, TableState } from '../webview/protocol';
import type { ColumnModel } from '../editor/table/columns';
import { sortEntries } from './sort';

export interface QueryResult extends Pick<
  TableState,
  'groups' | 'groupCount' | 'histogram' | 'filterProblem'
> {
  rows: Entry[];
}

export const noResult: QueryResult = { rows: [], groups: [], groupCount: 0 };

const maxGroups = 100;
const maxBars = 40;
const steps = [1, 5, 15, 60, 300, 900, 3600, 4 * 3600, 86_400].map((seconds) => seconds * 1000);

function histogramOf(times: number[], first: number, last: number): Histogram | undefined {
  if (first > last) return undefined;
  const day = 86_400_000;
  const step =
    steps.find((each) => (last - first) / each < maxBars - 1) ??
    Math.ceil((last - first) / (maxBars - 1) / day) * day;
  const bars = Math.floor(last / step) - Math.floor(first / step) + 1;
  // A single bar would fill the chart, so there are at least twelve.
  const counts = new Array<number>(Math.max(12, bars)).fill(0);
  const start = (Math.floor(last / step) + 1 - counts.length) * step;
  for (const time of times) {
    const bar = Math.floor((time - start) / step);
    counts[bar] = (counts[bar] ?? 0) + 1;
  }
  return { start, step, counts };
}

/**
 * Filters, groups and sorts without blocking the thread for long. The groups ignore the chosen group and the
 * histogram the chosen period, so that the others stay there to be clicked.
 */
export async function runQuery(
  entries: Entry[],
  query: Query,
  columns: ColumnModel[],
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
  let [first, last] = [Infinity, -Infinity];
  for (const entry of entries.slice()) {
    if (timeSlice.isUsedUp) await timeSlice.yield();
    if (!filter(entry)) continue;
    const { [groupBy]: value, time } = entry.summary;
    const inGroup = group === undefined || value === group;
    const inPeriod = !period || (time !== undefined && time >= period[0] && time < period[1]);
    if (inPeriod) counts.set(value, (counts.get(value) ?? 0) + 1);
    if (inPeriod && inGroup) rows.push(entry);
    if (time === undefined) continue;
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
  };
}
