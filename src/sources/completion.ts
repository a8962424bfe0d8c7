import { TimeSlice } from '../base/time-slice';
import { oneLine } from '../base/wording';
import { fieldNames, valuesReader } from '../message/filter/facets';
import { fieldText, isField, plainFields, valueText } from '../message/filter/fields';
import type { Entry } from './snapshot';

export interface Completion {
  label: string;
  /** The whole filter with it, and where the caret then is. */
  text: string;
  caret: number;
}

const maxOffered = 12;
const maxValueLength = 200;

/** Evenly spread, so that a long list costs no more than a short one. */
async function eachOfSample(entries: Entry[], size: number, visit: (entry: Entry) => void): Promise<void> {
  const timeSlice = new TimeSlice();
  const step = Math.max(1, entries.length / size);
  for (let at = 0; at < entries.length; at += step) {
    const entry = entries[Math.floor(at)];
    if (entry) visit(entry);
    if (timeSlice.isUsedUp) await timeSlice.yield();
  }
}

/** The header, property and body fields that a sample of the messages has. */
export async function fieldsIn(entries: Entry[]): Promise<string[]> {
  const fields = new Set<string>();
  await eachOfSample(entries, 200, (entry) =>
    fieldNames(entry.content()).forEach((name) => fields.add(name)),
  );
  return [...fields].sort();
}

/** The commonest first. */
async function valuesIn(entries: Entry[], field: string): Promise<string[]> {
  const read = valuesReader(field);
  const counts = new Map<string, number>();
  await eachOfSample(entries, 2000, (entry) => {
    for (const value of read(entry))
      if (value && value.length <= maxValueLength && !/\p{Cc}/u.test(value))
        counts.set(value, (counts.get(value) ?? 0) + 1);
  });
  return [...counts].sort((a, b) => b[1] - a[1]).map(([value]) => value);
}

/** Those that begin with the text come before those that only contain it. */
function matching(names: string[], typed: string): string[] {
  const at = (name: string): number => name.toLowerCase().indexOf(typed.toLowerCase());
  return [...names.filter((name) => at(name) === 0), ...names.filter((name) => at(name) > 0)];
}

/** What the field or value before the caret of a filter could become. */
export async function completeFilter(entries: Entry[], filter: string, caret: number): Promise<Completion[]> {
  const before = filter.slice(0, caret);
  const terms = [...before.matchAll(/(?:"(?:[^"\\]|\\.)*"?|[^\s()"])+/g)];
  const last = terms.find(({ index, 0: text }) => index + text.length === caret)?.[0] ?? '';
  const after = filter.slice(caret).replace(/^[^\s()]*/, '');
  const replacing = (label: string, term: string): Completion => {
    const start = before.slice(0, caret - last.length) + term;
    return { label: oneLine(label, maxValueLength), text: start + after, caret: start.length };
  };

  const [, name, typed = ''] = /^("[^"]*"|[^":]+):"?([^"]*)$/.exec(last) ?? [];
  if (name === undefined) {
    if (last.includes('"')) return [];
    const found = await fieldsIn(entries);
    const fields = [...plainFields, ...found.filter((field) => !field.startsWith('properties.'))];
    return matching(last.startsWith('properties.') ? found : fields, last)
      .slice(0, maxOffered)
      .map((field) => replacing(`${field}:`, `${fieldText(field)}:`));
  }
  const field = name.replace(/^"|"$/g, '');
  if (!isField(field) || field === 'time') return [];
  const values = matching(await valuesIn(entries, field), typed);
  return (values.length === 1 && values[0] === typed ? [] : values)
    .slice(0, maxOffered)
    .map((value) => replacing(value, `${name}:${valueText(value)}${after ? '' : ' '}`));
}
