import {
  dedent,
  frameAt,
  indentOf,
  splitBefore,
  withoutBlankEnds,
  type Dialect,
  type Frame,
  type Part,
} from './dialect';

const frame = /^\s*File "([^"]+)", line (\d+)/;
const opening = /^[\s+]*(?:Exception Group )?Traceback \(most recent call last\):/;
const link = /^[\s|]*(?:The above exception was the direct cause|During handling of the above exception)/;
/** An `ExceptionGroup` draws a box around itself, and one further right around each of its members. */
const divider = /^\s+(?:\+-)?\+-{16}/;
const border = /^ +(?:\||\+(?= ))(?: |$)/;

function frameOf(text: string): Frame | undefined {
  const [, path, line] = frame.exec(text) ?? [];
  return frameAt(path, line);
}

/** Python prints the outermost frame first, and the exception last. */
function turnOver(block: string[]): Part {
  const margin = indentOf(block.find((text) => opening.test(text)) ?? '');
  const lines = block.map((text) => dedent(text, margin));
  const firstFrame = lines.findIndex((text) => frame.test(text));
  const start = firstFrame >= 0 ? firstFrame : lines.findIndex((text) => opening.test(text)) + 1;
  const found = lines.findIndex((text, index) => index >= start && /^\S/.test(text) && !frame.test(text));
  const end = found >= 0 ? found : lines.length;
  const frames = splitBefore(lines.slice(start, end), (text) => frame.test(text)).reverse();
  const [message = [], ...after] = splitBefore(
    lines.slice(end),
    (text) => link.test(text) || divider.test(text),
  );
  const [heading, ...details] = message;
  return { heading, lines: [withoutBlankEnds(details), ...frames, lines.slice(0, start), ...after].flat() };
}

/** A chain is printed with its root cause first, but a group comes before the members that caused it. */
function split(lines: string[]): Part[] {
  const isBoxed = lines.some((text) => divider.test(text) || /^ +\+ Exception Group /.test(text));
  const blocks = splitBefore(lines, (_, index) => {
    const previous = lines[index - 1] ?? '';
    return link.test(previous) || (divider.test(previous) && /\d/.test(previous));
  });
  const open: { depth: number; part: Part }[] = [];
  const parts: Part[] = [];
  const closeFrom = (depth: number): void => {
    for (let last = open.at(-1); last && last.depth >= depth; last = open.at(-1)) {
      parts.push(last.part);
      open.pop();
    }
  };
  for (const block of blocks) {
    // The outermost box is indented by 2, and belongs to the same chain as what has no box.
    const depth = Math.max(2, isBoxed ? indentOf(block.find((text) => border.test(text)) ?? '') : 0);
    closeFrom(depth);
    open.push({ depth, part: turnOver(isBoxed ? block.map((text) => text.replace(border, '')) : block) });
  }
  closeFrom(0);
  return parts;
}

export const python: Dialect = { frameOf, split, sign: opening };
