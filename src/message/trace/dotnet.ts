import { frameAt, headed, type Dialect, type Frame, type Part } from './dialect';

// .NET Framework translates "at", "in", "line" and its dividers, so they are known by their shape. Mono omits "line".
const call = /^\s*\p{L}+ .*?[)\]}] \p{L}+ /u;
const position = /\.(?:cs|csx|vb|fs|fsx|cshtml|razor|xaml)(:(?:\p{L}+ )?(\d+)\.?)$/u;
const arrow = /(?:^| )---> /;
/** Ends each of the further exceptions of an `AggregateException`. */
const backArrow = '<---';

function frameOf(text: string): Frame | undefined {
  const before = call.exec(text);
  const [, suffix, line] = (before && position.exec(text)) ?? [];
  return before && suffix ? frameAt(text.slice(before[0].length, -suffix.length), line) : undefined;
}

/** The divider between the frames of an `await` looks the same, but is not indented. */
const endsInner = (text: string): boolean =>
  text.includes('--- End of inner exception') ||
  (/^\s+--- .* ---$/.test(text) && !text.includes('previous location'));

/** All the messages come first, outermost first, and then the frames, innermost first: they nest like brackets. */
function split(lines: string[]): Part[] {
  const outermost: string[] = [];
  const open: string[][] = [];
  const closed: string[][] = [];
  for (const line of lines) {
    const isLast = line.endsWith(backArrow);
    const [text = '', ...inner] = (isLast ? line.slice(0, -backArrow.length) : line).split(arrow);
    if (text.trim() || inner.length === 0) (open.at(-1) ?? outermost).push(text);
    for (const heading of inner) open.push([heading]);
    const ended = isLast || endsInner(text) ? open.pop() : undefined;
    if (ended) closed.push(ended);
  }
  return [...closed, ...open.reverse(), outermost]
    .filter((group) => group.length > 0)
    .map((group) => headed(group, (text) => frameOf(text) !== undefined));
}

export const dotnet: Dialect = {
  frameOf,
  split,
  sign: /^\s*--- End of |^\s+--- .* ---$|(?:^| )---> [\w.]+Exception\b/,
};
