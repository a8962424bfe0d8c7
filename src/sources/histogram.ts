export interface Histogram {
  /** When the first bar begins, and how long each one is, in milliseconds. */
  start: number;
  step: number;
  counts: number[];
}

const maxBars = 40;
const steps = [1, 5, 15, 60, 300, 900, 3600, 4 * 3600, 86_400].map((seconds) => seconds * 1000);

/** Counts times into bars that span `first` to `last`. Undefined if that span is empty. */
export function histogramOf(times: number[], first: number, last: number): Histogram | undefined {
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
