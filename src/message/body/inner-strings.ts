import { compactJson, endOfString, measureJson } from '../../base/json/layout';
import { Problem } from '../../base/problem';
import { isJson } from './decode';
import { itemsIn, membersIn, objectOf, stringIn } from './json-parts';
import { editPhp, readPhp } from './serialised-php';

// Envelopes often carry their payload in a string: as JSON, or PHP-serialised as Laravel does.

export const maxLayers = 4;
const mayHoldData = /"(?:(?:\\[nrt]| ){0,16}[[{]|[aOC]:\d)/;

export function dataIn(text: string): { json: string; isPhp: boolean } | undefined {
  if (/^\s*[[{]/.test(text)) {
    // "[1]" and "{}" are as likely to be plain text, and are readable as they are.
    const holdsJson = text.includes('"') && !measureJson(text).tooDeep && isJson(text);
    return holdsJson ? { json: compactJson(text), isPhp: false } : undefined;
  }
  try {
    const json = /\p{Surrogate}/u.test(text) ? undefined : readPhp(Buffer.from(text));
    return json === undefined ? undefined : { json, isPhp: true };
  } catch {
    return undefined;
  }
}

/** Valid JSON, with each string value that holds data replaced by that data. */
export function openStrings(json: string, layers = maxLayers): string {
  if (layers === 0 || !mayHoldData.test(json)) return json;
  const colon = /\s*:/y;
  let result = '';
  let copied = 0;
  for (let start = json.indexOf('"'); start >= 0;) {
    const end = endOfString(json, start) + 1;
    const token = json.slice(start, end);
    colon.lastIndex = end;
    const data = token.search(mayHoldData) === 0 && !colon.test(json) && dataIn(stringIn(token) ?? '');
    if (data) {
      result += json.slice(copied, start) + openStrings(data.json, layers - 1);
      copied = end;
    }
    start = json.indexOf('"', end);
  }
  return result + json.slice(copied);
}

const ambiguous = (): Problem =>
  new Problem(
    'Part of this body is held in a string, and after this edit it cannot be told which. Undo the edit, or save the ' +
      'message to a file, which holds the body undecoded.',
  );

/** Puts back into strings those parts of `edited` that were strings in `original`. Both are compact. */
export function closeStrings(original: string, edited: string, layers = maxLayers): string {
  const opened = openStrings(original, layers);
  if (opened === edited) return original;
  if (opened === original || !/^[[{]/.test(edited)) return edited;

  const text = stringIn(original);
  const data = text === undefined ? undefined : dataIn(text);
  if (text !== undefined && data) {
    const inner = closeStrings(data.json, edited, layers - 1);
    return JSON.stringify(data.isPhp ? editPhp(Buffer.from(text), inner).toString() : inner);
  }

  const [oldItems, items] = [itemsIn(original), itemsIn(edited)];
  if (oldItems && items) {
    const unchanged = new Map(oldItems.map((item) => [openStrings(item, layers), item]));
    const close = (item: string, at: number): string => {
      const old = oldItems[at] ?? '';
      const inPlace = items.length === oldItems.length;
      if (inPlace && openStrings(old, layers) === item) return old;
      const moved = unchanged.get(item);
      if (moved === undefined && !inPlace) throw ambiguous();
      return moved ?? closeStrings(old, item, layers);
    };
    return `[${items.map(close).join()}]`;
  }

  const [oldMembers, members] = [membersIn(original), membersIn(edited)];
  if (!oldMembers || !members) throw ambiguous();
  const [before, after] = [new Map(oldMembers), new Map(members)];
  const lostOne = oldMembers.some(([name, json]) => !after.has(name) && openStrings(json, layers) !== json);
  if (before.size < oldMembers.length || (lostOne && members.some(([name]) => !before.has(name))))
    throw ambiguous();
  return objectOf(
    members.map(([name, json]) => [name, closeStrings(before.get(name) ?? 'null', json, layers)]),
  );
}
