import { Problem } from '../../base/problem';
import { suggestion } from '../../base/suggestion';
import { oneLine } from '../../base/wording';
import { fullName, plainFields, propertyFields } from '../filter/fields';
import { brokerCounters } from '../headers';
import type { Properties } from '../message';

export type PropertyName = Exclude<keyof Properties, 'headers'>;

/** What is left of a path is kept as text: only a message can tell which of its dots are part of a name. */
export type Path = { scope: 'body' | 'headers'; rest: string } | { scope: 'properties'; rest: PropertyName };

const editableProperties = propertyFields.filter((field) => field !== 'properties.headers');

const forms = 'Write body.PATH, headers.NAME or properties.NAME.';

export function parsePath(written: string): Path {
  const text = /^".*"$/s.test(written) ? written.slice(1, -1).replace(/\\(.)/gs, '$1') : written;
  const field = fullName(text);
  const [, scope, rest = ''] = /^(body|headers|properties)\.(.+)$/s.exec(field) ?? [];
  if (scope === 'headers' && brokerCounters.has(rest))
    throw new Problem(`The broker writes ${rest} at each delivery, and it is never sent. Leave it out.`);
  if (scope === 'body' || scope === 'headers') return { scope, rest };
  if (editableProperties.includes(field)) return { scope: 'properties', rest: rest as PropertyName };
  const shown = `"${oneLine(text, 80)}"`;
  if (scope) throw new Problem(`${shown} is not a property. ${suggestion(field, editableProperties)}`);
  if (field === 'type')
    throw new Problem('"type" has several sources. For the property, write properties.type.');
  if (field === 'exchange' || field === 'routingKey')
    throw new Problem(`A fix cannot change ${shown}. Move the messages to another target instead.`);
  if (plainFields.includes(field))
    throw new Problem(`${shown} is worked out from a message, and is not part of it. ${forms}`);
  throw new Problem(`${shown} is not the path of a field. ${forms}`);
}

/** What follows `name` in a path that goes on through it. */
export function pathAfter(name: string, path: string): string | undefined {
  return path[name.length] === '.' && path.startsWith(name) ? path.slice(name.length + 1) : undefined;
}

/** The index that a path begins with, and what follows it. */
export function leadingIndex(path: string): { index: number; rest: string | undefined } | undefined {
  const [, digits, rest] = /^(\d+)(?:\.(.*))?$/s.exec(path) ?? [];
  return digits === undefined ? undefined : { index: Number(digits), rest };
}
