import { frameAt, headed, indentOf, splitBefore, type Dialect, type Frame, type Part } from './dialect';

const frame = /^\s*at ([^\s(]+)\(([^():]+):(\d+)\)/;
/** Logback can print the root cause first, and then says "Wrapped by". */
const link = /^\s*(?:Caused|Wrapped) by: (?=\S)/;

function frameOf(text: string): Frame | undefined {
  const [, method, file, line] = frame.exec(text) ?? [];
  if (!method || !file) return undefined;
  // A class loader and a module may come first, as in `app/shop@1.2/com.shop.Orders.handle`.
  const names = method.slice(method.lastIndexOf('/') + 1).split('.');
  return frameAt([...names.slice(0, -2), file].join('/'), line);
}

function split(lines: string[]): Part[] {
  // A suppressed exception has causes of its own, which are indented with it and are no part of the chain.
  let suppressedAt = Infinity;
  const groups = splitBefore(lines, (text) => {
    if (/^\s*Suppressed: /.test(text)) suppressedAt = Math.min(suppressedAt, indentOf(text));
    if (!link.test(text) || indentOf(text) >= suppressedAt) return false;
    suppressedAt = Infinity;
    return true;
  });
  const parts = groups.map(([first = '', ...rest]) => headed([first.replace(link, ''), ...rest]));
  return groups[1]?.[0]?.trimStart().startsWith('Wrapped') ? parts : parts.reverse();
}

export const java: Dialect = { frameOf, split, sign: /^\s*at [^\s(]+\((?:Unknown Source|Native Method)\)/ };
