import {
  dedent,
  frameAt,
  headed,
  indentOf,
  splitBefore,
  type Dialect,
  type Frame,
  type Part,
} from './dialect';

const start = /^\s*at (?:async )?/;
/** `util.inspect` opens the error's properties on the line of its last frame. */
const position = /:(\d+):\d+(\)?)(?: \{|,)?$/;
/** As `util.inspect` prints a cause that was passed or assigned, and as loggers such as pino do. */
const link = /^\s*(?:\[cause\]: |cause: (?=\w*Error\b)|[Cc]aused by: )(?=\S)/;

/** ES modules are named by URL. */
function pathOf(location: string): string {
  if (!location.startsWith('file://')) return location;
  const [path = ''] = location.slice('file://'.length).split('?', 1);
  try {
    return decodeURIComponent(path);
  } catch {
    return path;
  }
}

function frameOf(text: string): Frame | undefined {
  const before = start.exec(text);
  const after = before && position.exec(text);
  if (!before || !after) return undefined;
  const call = text.slice(before[0].length, after.index);
  const location = after[2] ? call.slice(call.indexOf(' (') + 2) : call;
  return /^(?:node:|eval at )/.test(location) ? undefined : frameAt(pathOf(location), after[1]);
}

function split(lines: string[]): Part[] {
  return splitBefore(lines, (text) => link.test(text))
    .map(([first = '', ...rest]) => {
      const depth = link.test(first) ? indentOf(first) : 0;
      return headed([first.replace(link, ''), ...rest.map((text) => dedent(text, depth))]);
    })
    .reverse();
}

export const node: Dialect = { frameOf, split, sign: /^\s*(?:\[cause\]: |at .*\(node:)/ };
