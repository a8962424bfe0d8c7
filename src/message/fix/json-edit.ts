import { compactJson, endOfString } from '../../base/json/layout';
import { jsonValuesAt, skipSpace, stringAt } from '../../base/json/lookup';
import {
  addition,
  canonicalJson,
  difference,
  entriesAt,
  insideString,
  removals,
  spliced,
  type Entry,
  type Splice,
} from '../../base/json/splice';
import { dataIn, maxLayers, openStrings } from '../body/inner-strings';
import { editPhp } from '../body/serialised-php';
import type { PathEdit, SetEdit } from './edit-types';
import type { Findings } from './findings';
import { leadingIndex, pathAfter } from './path';

/** An edit whose values are ready for many bodies: `json` is compact, and the others are canonical. */
export type JsonEdit = Exclude<PathEdit, SetEdit> | (SetEdit & { wanted: string });

export function forJson(edit: PathEdit): JsonEdit {
  if (edit.kind !== 'set') return edit;
  const from = edit.from === undefined ? undefined : canonicalJson(edit.from);
  return { ...edit, json: compactJson(edit.json), wanted: canonicalJson(edit.json), from };
}

/** Follows a path through valid JSON, and gives the splices that make an edit there. */
export class JsonEditor {
  constructor(
    private readonly text: string,
    private readonly edit: JsonEdit,
    private readonly findings: Findings,
    private readonly layers = maxLayers,
  ) {}

  splices(path: string, start = skipSpace(this.text, 0)): Splice[] {
    const first = this.text[start];
    if (first === '{') return this.inObject(path, start);
    if (first === '[') return this.inArray(path, start);
    return first === '"' && this.layers > 0 ? this.inString(path, start) : this.nowhere();
  }

  private nowhere(): Splice[] {
    this.findings.absent = true;
    return [];
  }

  private inObject(path: string, open: number): Splice[] {
    const { text, edit, findings } = this;
    const entries = entriesAt(text, open);
    // Parsers disagree on which of a repeated name counts, so all of them are edited.
    const named = entries.filter(({ name }) => name === path);
    const parents = named.length > 0 ? [] : this.parents(entries, path);
    if (parents.length > 0)
      return parents.flatMap(({ name, valueStart }) => this.splices(path.slice(name.length + 1), valueStart));
    const isLast = named.length > 0 || !path.includes('.');
    if (edit.kind === 'unset') return removals(entries, ({ name }) => name === path);
    if (edit.kind === 'rename') {
      const hasNew = (isLast || edit.to.includes('.')) && entries.some(({ name }) => name === edit.to);
      findings.renames(named.length > 0, hasNew);
      return named.map(({ start, nameEnd }) => ({ start, end: nameEnd, text: JSON.stringify(edit.to) }));
    }
    if (named.length > 0) return named.flatMap((entry) => this.set(entry, edit));
    return isLast && findings.adds(edit) ? [addition(text, open, entries, path, edit.json)] : this.nowhere();
  }

  /** Where both "a" and "a.b" could lead on, a filter takes the first that has the rest of the path. */
  private parents(entries: Entry[], path: string): Entry[] {
    const parents = entries.filter(({ name }) => pathAfter(name, path) !== undefined);
    if (parents.length < 2) return parents;
    const leadsOn = ({ name, valueStart, end }: Entry): boolean =>
      jsonValuesAt(this.text.slice(valueStart, end), path.slice(name.length + 1)).length > 0;
    const chosen = parents.find(leadsOn) ?? parents[0];
    return parents.filter(({ name }) => name === chosen?.name);
  }

  private inArray(path: string, open: number): Splice[] {
    const items = entriesAt(this.text, open);
    const step = leadingIndex(path);
    if (!step) return items.flatMap(({ start }) => this.splices(path, start));
    const item = items[step.index];
    if (item && step.rest !== undefined) return this.splices(step.rest, item.start);
    if (!item || this.edit.kind === 'rename') return this.nowhere();
    return this.edit.kind === 'set' ? this.set(item, this.edit) : removals(items, (each) => each === item);
  }

  private inString(path: string, open: number): Splice[] {
    const held = stringAt(this.text, open, endOfString(this.text, open));
    const data = dataIn(held);
    if (!data) return this.nowhere();
    const json = data.isPhp ? data.json : held;
    const splices = new JsonEditor(json, this.edit, this.findings, this.layers - 1).splices(path);
    if (!data.isPhp || splices.length === 0) return insideString(this.text, open, splices);
    // One value at a time, so that what lies between two of them keeps its escapes.
    const bytes = Buffer.from(held);
    const each = splices.map((splice) =>
      difference(held, editPhp(bytes, spliced(json, [splice])).toString()),
    );
    return insideString(this.text, open, each);
  }

  private set({ valueStart: start, end }: Entry, edit: SetEdit & { wanted: string }): Splice[] {
    const old = canonicalJson(this.text.slice(start, end));
    const [isNew, isOld] = [old === edit.wanted, old === edit.from];
    if (edit.from !== undefined && !isNew && !isOld && old.startsWith('[') && old !== '[]')
      return entriesAt(this.text, start).flatMap((item) => this.set(item, edit));
    if (!this.findings.overwrites(edit, isNew, isOld)) return [];
    // The user saw the data, not the string around it, and the consumer expects a string.
    if (old.startsWith('"') && /^[[{]/.test(edit.json) && openStrings(old) !== old)
      throw this.findings.unfit('holds PATH in a string, so only the fields inside it can be set');
    return [{ start, end, text: edit.json }];
  }
}
