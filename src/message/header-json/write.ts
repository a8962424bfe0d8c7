import { decimalText } from '../headers';
import type { Field, Table } from '../message';
import { isoTime } from '../../base/time';

/** The indentation of the current line, or undefined to write everything on one. */
export type Margin = string | undefined;

export const deeper = (margin: Margin): Margin => (margin === undefined ? undefined : `${margin}  `);

function block(open: string, items: string[], close: string, margin: Margin): string {
  if (margin === undefined || items.length === 0) return open + items.join() + close;
  return `${open}\n${margin}  ${items.join(`,\n${margin}  `)}\n${margin}${close}`;
}

/** An object from names and values that are JSON already. Undefined values are left out. */
export function objectJson(entries: [string, string | undefined][], margin: Margin): string {
  if (margin !== undefined)
    return block(
      '{',
      entries.flatMap(([name, json]) => (json === undefined ? [] : `${JSON.stringify(name)}: ${json}`)),
      '}',
      margin,
    );
  // A dump makes this for every message, and joining would copy each body once more.
  let line = '';
  for (const entry of entries)
    if (entry[1] !== undefined) line += `${line && ','}${JSON.stringify(entry[0])}:${entry[1]}`;
  return `{${line}}`;
}

export function tableJson(table: Table, margin: Margin): string {
  const inner = deeper(margin);
  return objectJson(
    table.map(([name, field]) => [name, fieldJson(field, inner)]),
    margin,
  );
}

export function timestampJson(seconds: bigint): string {
  const iso = isoTime(seconds);
  return iso ? `"${iso}"` : String(seconds);
}

/** A point or an exponent is what makes a plain number a double. */
function floatJson(value: number): string {
  return Object.is(value, -0) ? '-0.0' : String(value).replace(/^-?\d+$/, '$&.0');
}

export function fieldJson(field: Field, margin: Margin): string {
  const tagged = (json: string): string =>
    margin === undefined ? `{"$${field.type}":${json}}` : `{ "$${field.type}": ${json} }`;
  switch (field.type) {
    case 'string':
      return JSON.stringify(field.value);
    case 'void':
      return 'null';
    case 'bool':
    case 'int32':
      return String(field.value);
    case 'int64':
      return BigInt.asIntN(32, field.value) === field.value
        ? tagged(String(field.value))
        : String(field.value);
    case 'double':
      return floatJson(field.value);
    case 'float':
      return tagged(floatJson(field.value));
    case 'timestamp':
      return tagged(timestampJson(field.value));
    case 'decimal':
      return tagged(`"${decimalText(field)}"`);
    case 'bytes':
    case 'raw':
      return tagged(`"${field.value.toString('base64')}"`);
    case 'array': {
      const items = field.value.map((item) => fieldJson(item, deeper(margin)));
      return block('[', items, ']', items.length === 1 && !items[0]?.includes('\n') ? undefined : margin);
    }
    case 'table': {
      const json = tableJson(field.value, margin);
      return field.value.length === 1 && field.value[0]?.[0].startsWith('$') ? tagged(json) : json;
    }
    default:
      return tagged(String(field.value));
  }
}
