export interface Frame {
  /** As far as the trace tells it, with forward slashes. For the JVM, it is made from the package and the file name. */
  path: string;
  line: number;
}

/** One exception of a chain. */
export interface Part {
  /** Absent where the trace does not name the exception. */
  heading?: string;
  lines: string[];
}

/**
 * How one runtime prints a stack trace. A trace is message content, so no pattern here may take more than linear
 * time: each is anchored at the start, or stops at the character at which its next attempt would begin.
 */
export interface Dialect {
  frameOf(text: string): Frame | undefined;
  /** A line that tells the runtime even when no frame has a file. */
  sign?: RegExp;
  /** The root cause comes first, and in each part the innermost frame. */
  split(lines: string[]): Part[];
}

/** Runtimes put a name in angle brackets, or line 0, where there is no source. */
export function frameAt(path: string | undefined, line: string | undefined): Frame | undefined {
  const number = Number(line);
  if (!path || path.startsWith('<') || !Number.isSafeInteger(number) || number < 1) return undefined;
  return { path: path.replaceAll('\\', '/'), line: number };
}

export const indentOf = (text: string): number => text.length - text.trimStart().length;

export const dedent = (text: string, most: number): string => text.slice(Math.min(most, indentOf(text)));

export function withoutBlankEnds(lines: string[]): string[] {
  return lines.slice(lines.findIndex(Boolean), lines.findLastIndex(Boolean) + 1);
}

/** Begins a new group at each line for which `starts` holds. No group is empty. */
export function splitBefore(lines: string[], starts: (text: string, index: number) => boolean): string[][] {
  const groups: string[][] = [];
  for (const [index, text] of lines.entries()) {
    if (starts(text, index) || index === 0) groups.push([]);
    groups.at(-1)?.push(text);
  }
  return groups;
}

/** `at`, or an indented call after the word for it in another language. */
const call = /^(?:\s*at \S|\s+\p{L}+ [^\s(]+ ?\()/u;

/** Takes the first line for the heading, unless the trace begins with its frames. */
export function headed(lines: string[], isFrame: (text: string) => boolean = () => false): Part {
  const [first = '', ...rest] = lines;
  return call.test(first) || isFrame(first) ? { lines } : { heading: first, lines: rest };
}
