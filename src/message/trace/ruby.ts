import { frameAt, splitBefore, type Dialect, type Frame, type Part } from './dialect';

/** Ruby 3.4 opens a method's name with a quote, and earlier ones with a backtick. */
const frame = /^(?:\d+: )?(?:from )?(.+?):(\d+):in [`']/;

function frameOf(text: string): Frame | undefined {
  const [, path, line] = frame.exec(text.trimStart()) ?? [];
  return frameAt(path, line);
}

/** In `full_message`, each exception follows its innermost frame on the same line. */
function messageStart(text: string): number | undefined {
  const place = /^\S/.test(text) ? frame.exec(text) : null;
  const end = place ? text.indexOf("': ", place[0].length) : -1;
  return end < 0 ? undefined : end + "':".length;
}

function partOf(lines: string[]): Part {
  const [first = '', ...rest] = lines;
  const start = messageStart(first);
  if (start) return { heading: first.slice(start), lines: [first.slice(0, start), ...rest] };
  return frame.test(first) ? { lines } : { heading: first, lines: rest };
}

function split(lines: string[]): Part[] {
  // With `order: :bottom`, which was the default on a terminal in 2.5 to 2.7, everything is upside down.
  const upright = lines[0]?.startsWith('Traceback (most recent call last)') ? lines.toReversed() : lines;
  return splitBefore(upright, (text) => messageStart(text) !== undefined)
    .map(partOf)
    .reverse();
}

export const ruby: Dialect = { frameOf, split };
