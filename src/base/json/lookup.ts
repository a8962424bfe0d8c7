import { endOfString } from './layout';

// Finds values in valid JSON of bounded depth without parsing the rest: several times faster than a parse,
// and numbers stay text.

export function skipSpace(text: string, from: number): number {
  let at = from;
  while (text.charCodeAt(at) <= 32) at++;
  return at;
}

export function endOfValue(text: string, start: number): number {
  let depth = 0;
  for (let at = start; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === 34) at = endOfString(text, at);
    else if ((code | 32) === 123) depth++;
    else if ((code | 32) === 125 ? depth-- === 0 : code === 44 && depth === 0) return at;
  }
  return text.length;
}

export function stringAt(text: string, start: number, end: number): string {
  const inner = text.slice(start + 1, end);
  return inner.includes('\\') ? (JSON.parse(`"${inner}"`) as string) : inner;
}

function visit(text: string, start: number, path: string, found: string[]): void {
  const first = text[start];
  if (first === '[') {
    const [, index, rest = ''] = /^(\d+)(?:\.(.*))?$/s.exec(path) ?? [];
    for (let at = skipSpace(text, start + 1), item = 0; text[at] !== ']'; item++) {
      if (index === undefined || Number(index) === item)
        visit(text, at, index === undefined ? path : rest, found);
      at = endOfValue(text, at);
      if (text[at] !== ',') return;
      at = skipSpace(text, at + 1);
    }
  } else if (path === '') {
    found.push(
      first === '"'
        ? stringAt(text, start, endOfString(text, start))
        : text.slice(start, endOfValue(text, start)).trimEnd(),
    );
  } else if (first === '{') {
    for (let at = skipSpace(text, start + 1); text[at] === '"'; at = skipSpace(text, at + 1)) {
      const end = endOfString(text, at);
      const name = stringAt(text, at, end);
      at = skipSpace(text, skipSpace(text, end + 1) + 1);
      if (path.startsWith(name) && (path === name || (path[name.length] === '.' && path !== `${name}.`))) {
        visit(text, at, path.slice(name.length + 1), found);
        if (found.length > 0) return;
      }
      at = endOfValue(text, at);
      if (text[at] !== ',') return;
    }
  }
}

/** The values at a dotted path, as text. A path goes through every item of an array unless it gives an index. */
export function jsonValuesAt(text: string, path: string): string[] {
  const found: string[] = [];
  visit(text, skipSpace(text, 0), path, found);
  return found;
}

/**
 * The first members of an object or items of an array, each with its own text.
 * @param text Begins with the opening bracket.
 */
export function jsonChildren(
  text: string,
  most: number,
): { children: [name: string, text: string][]; total: number } {
  const children: [string, string][] = [];
  let total = 0;
  for (let at = skipSpace(text, 1); at < text.length && text[at] !== '}' && text[at] !== ']'; total++) {
    let name = String(total);
    if (text[0] === '{') {
      const end = endOfString(text, at);
      name = stringAt(text, at, end);
      at = skipSpace(text, skipSpace(text, end + 1) + 1);
    }
    const end = endOfValue(text, at);
    if (total < most) children.push([name, text.slice(at, end).trimEnd()]);
    at = text[end] === ',' ? skipSpace(text, end + 1) : text.length;
  }
  return { children, total };
}

/** The dotted paths of a parsed value's scalars. */
export function jsonPaths(value: unknown, prefix: string): string[] {
  if (value === null || typeof value !== 'object') return [prefix];
  if (Array.isArray(value)) return jsonPaths(value[0] ?? null, prefix);
  return Object.entries(value).flatMap(([name, child]) => jsonPaths(child, `${prefix}.${name}`));
}
