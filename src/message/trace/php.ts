import { frameAt, splitBefore, type Dialect, type Frame, type Part } from './dialect';

const call = /^\s*#\d+ (.+?)\((\d+)\)(?::|$)/;
const numbered = /^\s*#\d+ /;
const link = /^Next (?=[\w\\]+(?::| in ))/;

/** Where an exception was made is told at the end of its message, and not among the frames. */
function placeIn(text: string): { start: number; frame: Frame } | undefined {
  const position = /\.(?:php|phtml|inc)(:(\d+))$/.exec(text);
  const start = ` ${text}`.lastIndexOf(' in ');
  if (!position?.[1] || start < 0) return undefined;
  const frame = frameAt(text.slice(start + 'in '.length, -position[1].length), position[2]);
  return frame && { start, frame };
}

function frameOf(text: string): Frame | undefined {
  const [, path, line] = call.exec(text) ?? [];
  return frameAt(path, line) ?? placeIn(text)?.frame;
}

function partOf(lines: string[]): Part {
  const [first = '', ...rest] = lines;
  if (numbered.test(first) || first === 'Stack trace:') return { lines };
  const heading = first.replace(link, '');
  const start = placeIn(heading)?.start;
  return start
    ? { heading: heading.slice(0, start), lines: [heading.slice(start), ...rest] }
    : { heading, lines: rest };
}

export const php: Dialect = {
  frameOf,
  split: (lines) => splitBefore(lines, (text) => link.test(text)).map(partOf),
  sign: /^#\d+ (?:\{main\}|\[internal function\])/,
};
