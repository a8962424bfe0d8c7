import { isDeepStrictEqual } from 'node:util';
import type { Field, Message, Table } from '../message';
import type { PathEdit, SetEdit } from './edit-types';
import { Findings } from './findings';
import { HeaderValue } from './header-value';
import { leadingIndex, pathAfter } from './path';

type HeaderEdit = Exclude<PathEdit, SetEdit> | (SetEdit & { value: HeaderValue; old?: HeaderValue });

const hasChildren = ({ type }: Field): boolean => type === 'table' || type === 'array';

/** Follows a path through tables and arrays, and copies them with an edit made. */
class HeaderEditor {
  constructor(
    private readonly edit: HeaderEdit,
    private readonly findings: Findings,
  ) {}

  inTable(table: Table, path: string): Table {
    const { edit, findings } = this;
    const has = (wanted: string): boolean => table.some(([name]) => name === wanted);
    const isHere = has(path);
    const parent = isHere
      ? undefined
      : table.find(([name, field]) => hasChildren(field) && pathAfter(name, path) !== undefined)?.[0];
    const changing = (wanted: string, change: (field: Field) => Field): Table =>
      table.map(([name, field]) => [name, name === wanted ? change(field) : field]);
    if (parent !== undefined)
      return changing(parent, (field) => this.inside(field, path.slice(parent.length + 1)));
    if (edit.kind === 'unset') {
      findings.changed ||= isHere;
      return table.filter(([name]) => name !== path);
    }
    if (edit.kind === 'rename') {
      findings.renames(isHere, has(edit.to));
      return table.map(([name, field]) => [name === path ? edit.to : name, field]);
    }
    if (isHere) return changing(path, (field) => this.set(field, edit));
    // Dots are common in the names of headers, so a path that leads into no table is one name.
    return findings.adds(edit) ? [...table, [path, edit.value.own]] : table;
  }

  private inside(field: Field, path: string): Field {
    if (field.type === 'table') return { type: 'table', value: this.inTable(field.value, path) };
    const items = field.type === 'array' ? this.inArray(field.value, path) : undefined;
    if (items) return { type: 'array', value: items };
    this.findings.absent = true;
    return field;
  }

  private inArray(items: Field[], path: string): Field[] | undefined {
    const step = leadingIndex(path);
    if (!step) return items.map((item) => this.inside(item, path));
    const item = items[step.index];
    if (item && step.rest !== undefined) return items.with(step.index, this.inside(item, step.rest));
    if (!item || this.edit.kind === 'rename') return undefined;
    if (this.edit.kind === 'set') return items.with(step.index, this.set(item, this.edit));
    this.findings.changed = true;
    return items.toSpliced(step.index, 1);
  }

  private set(old: Field, edit: HeaderEdit & SetEdit): Field {
    const field = edit.retype ? edit.value.own : edit.value.like(old);
    const [isNew, isOld] = [isDeepStrictEqual(field, old), edit.old?.equals(old) ?? false];
    if (edit.old && !isNew && !isOld && old.type === 'array' && old.value.length > 0)
      return { type: 'array', value: old.value.map((item) => this.set(item, edit)) };
    if (!this.findings.overwrites(edit, isNew, isOld)) return old;
    if (!field)
      throw this.findings.unfit(`has the type ${old.type} at PATH, which the new value does not fit`);
    return field;
  }
}

export function headerStep(edit: PathEdit, path: string): (message: Message) => Message {
  const prepared: HeaderEdit =
    edit.kind === 'set'
      ? {
          ...edit,
          value: new HeaderValue(edit.json),
          old: edit.from === undefined ? undefined : new HeaderValue(edit.from),
        }
      : edit;
  return (message) => {
    const findings = new Findings(edit);
    const headers = new HeaderEditor(prepared, findings).inTable(message.properties.headers ?? [], path);
    findings.conclude();
    return findings.changed ? { ...message, properties: { ...message.properties, headers } } : message;
  };
}
