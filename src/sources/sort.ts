import type { TimeSlice } from '../base/time-slice';
import type { Entry } from './snapshot';

export type SortKey = string | number | bigint | undefined;

interface Keyed {
  entry: Entry;
  key: NonNullable<SortKey>;
}

const runLength = 4096;

/** Numbers go before text. */
function compare({ key: a }: Keyed, { key: b }: Keyed): number {
  if ((typeof a === 'string') !== (typeof b === 'string')) return typeof a === 'string' ? 1 : -1;
  return a < b ? -1 : Number(a > b);
}

/** A stable sort that yields to the event loop: short runs are sorted natively, then merged. Rows without a key go last. */
export async function sortEntries(
  entries: Entry[],
  keyOf: (entry: Entry) => SortKey,
  descending: boolean,
  timeSlice: TimeSlice,
): Promise<Entry[]> {
  const order = descending ? (a: Keyed, b: Keyed) => compare(b, a) : compare;
  const unkeyed: Entry[] = [];
  let runs: Keyed[][] = [[]];
  for (const entry of entries) {
    const key = keyOf(entry);
    if (key === undefined) unkeyed.push(entry);
    else if (runs.at(-1)?.push({ entry, key }) === runLength) runs.push([]);
    if (timeSlice.isUsedUp) await timeSlice.yield();
  }
  for (const run of runs) {
    run.sort(order);
    if (timeSlice.isUsedUp) await timeSlice.yield();
  }
  while (runs.length > 1) {
    const merged: Keyed[][] = [];
    for (let at = 0; at < runs.length; at += 2) {
      // The native sort finds the two runs, and only merges them.
      merged.push((runs[at] ?? []).concat(runs[at + 1] ?? []).sort(order));
      if (timeSlice.isUsedUp) await timeSlice.yield();
    }
    runs = merged;
  }
  return (runs[0] ?? []).map(({ entry }) => entry).concat(unkeyed);
}
