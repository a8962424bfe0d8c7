import { compactJson, endOfString } from './layout';
import { endOfValue, skipSpace, stringAt } from './lookup';

// Changes valid JSON by replacing stretches of its text, so that the rest stays as it was written.

export interface Splice {
  start: number;
  end: number;
  text: string;
}

/** A member of an object, or an item of an array, whose name is then its index and takes no room. */
export interface Entry {
  name: string;
  start: number;
  nameEnd: number;
  valueStart: number;
  end: number;
}

/** @param open The offset of the opening bracket. */
export function entriesAt(text: string, open: number): Entry[] {
  const entries: Entry[] = [];
  const isObject = text[open] === '{';
  let start = skipSpace(text, open + 1);
  if (text[start] === '}' || text[start] === ']') return entries;
  for (;;) {
    const nameEnd = isObject ? endOfString(text, start) + 1 : start;
    const name = isObject ? stringAt(text, start, nameEnd - 1) : String(entries.length);
    const valueStart = isObject ? skipSpace(text, skipSpace(text, nameEnd) + 1) : start;
    const next = endOfValue(text, valueStart);
    let end = next;
    while (text.charCodeAt(end - 1) <= 32) end--;
    entries.push({ name, start, nameEnd, valueStart, end });
    if (text[next] !== ',') return entries;
    start = skipSpace(text, next + 1);
  }
}

/** @param splices In order, and not overlapping. */
export function spliced(text: string, splices: Splice[]): string {
  let result = '';
  let copied = 0;
  for (const splice of splices) {
    result += text.slice(copied, splice.start) + splice.text;
    copied = splice.end;
  }
  return result + text.slice(copied);
}

/** Takes entries out, each with one comma. */
export function removals(entries: Entry[], unwanted: (entry: Entry) => boolean): Splice[] {
  const lastKept = entries.findLastIndex((entry) => !unwanted(entry));
  return entries.flatMap((entry, at) => {
    if (!unwanted(entry)) return [];
    return at < lastKept
      ? { start: entry.start, end: entries[at + 1]?.start ?? entry.end, text: '' }
      : { start: entries[at - 1]?.end ?? entry.start, end: entry.end, text: '' };
  });
}

/** Adds a member at the end of an object, spaced like the one before it. */
export function addition(text: string, open: number, entries: Entry[], name: string, json: string): Splice {
  const last = entries.at(-1);
  if (!last) return { start: open + 1, end: open + 1, text: `${JSON.stringify(name)}:${json}` };
  const colon = text.slice(last.nameEnd, last.valueStart);
  const previous = entries.at(-2);
  const comma = previous
    ? text.slice(previous.end, last.start)
    : `,${text.slice(open + 1, last.start) || (colon.endsWith(' ') ? ' ' : '')}`;
  return { start: last.end, end: last.end, text: comma + JSON.stringify(name) + colon + json };
}

/** Moves splices of a string's value to the text that spells it, where the quote at `open` begins it. */
export function insideString(text: string, open: number, splices: Splice[]): Splice[] {
  let at = open + 1;
  let passed = 0;
  const offsetOf = (index: number): number => {
    for (; passed < index; passed++) at += text[at] !== '\\' ? 1 : text[at + 1] === 'u' ? 6 : 2;
    return at;
  };
  return splices.map((splice) => ({
    start: offsetOf(splice.start),
    end: offsetOf(splice.end),
    text: JSON.stringify(splice.text).slice(1, -1),
  }));
}

const isLowSurrogate = (text: string, at: number): boolean => (text.charCodeAt(at) & 0xfc00) === 0xdc00;

/** The one splice that turns a text into another, without splitting a character. */
export function difference(before: string, after: string): Splice {
  const shorter = Math.min(before.length, after.length);
  let start = 0;
  while (start < shorter && before[start] === after[start]) start++;
  if (start > 0 && isLowSurrogate(before, start)) start--;
  let tail = 0;
  while (tail < shorter - start && before[before.length - 1 - tail] === after[after.length - 1 - tail])
    tail++;
  if (isLowSurrogate(before, before.length - tail)) tail--;
  return { start, end: before.length - tail, text: after.slice(start, after.length - tail) };
}

/** The same text for values that differ only in space and escapes. `1.0` is not `1`: consumers tell them apart. */
export function canonicalJson(json: string): string {
  const compact = compactJson(json);
  if (!compact.includes('\\')) return compact;
  const splices: Splice[] = [];
  for (let start = compact.indexOf('"'); start >= 0;) {
    const end = endOfString(compact, start) + 1;
    splices.push({ start, end, text: JSON.stringify(stringAt(compact, start, end - 1)) });
    start = compact.indexOf('"', end);
  }
  return spliced(compact, splices);
}
