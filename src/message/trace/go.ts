import { frameAt, headed, splitBefore, type Dialect, type Frame, type Part } from './dialect';

/** A frame takes two lines: the function, and under it the file. */
const file = /^\s+(\S.*?\.(?:go|s)):(\d+)(?: |$)/;
const goroutine = /^goroutine \d+ /;

function frameOf(text: string): Frame | undefined {
  const [, path, line] = file.exec(text) ?? [];
  return frameAt(path, line);
}

/** A panic has one stack. `github.com/pkg/errors` prints the root cause, and then each wrapper with its own. */
function split(lines: string[]): Part[] {
  const isFile = (text = ''): boolean => file.test(text);
  const isWrapper = (text: string, index: number): boolean =>
    isFile(lines[index - 1]) && isFile(lines[index + 2]) && /^[^\s.]/.test(text) && !goroutine.test(text);
  return splitBefore(lines, isWrapper).map((group) =>
    headed(group, (first) => goroutine.test(first) || isFile(first) || isFile(group[1])),
  );
}

export const go: Dialect = { frameOf, split, sign: goroutine };
