import { isUtf8 } from 'node:buffer';
import { canonicalJson, entriesAt } from '../../base/json/splice';
import { dataIn } from '../body/inner-strings';
import { stringIn } from '../body/json-parts';
import { brokerCounters, decimalText } from '../headers';
import type { Field, Message } from '../message';
import { propertyOrder } from '../wire/layout';
import { propertyJson } from './properties';
import { fieldJson, timestampJson } from '../header-json/write';

/** Part of a body, a header or a property, in the one form in which they are compared. */
export interface Value {
  /** Equal for equal values, and for a header as a message file has it. */
  json: string;
  /** For a header with one value: without its type, which other messages may not share. */
  plain?: string;
  /** A header's wire type. */
  type?: string;
  parts?: () => Parts | undefined;
}

interface Parts {
  /** Two values are compared part by part only if they are of one shape. */
  shape: string;
  isArray: boolean;
  entries: [name: string, value: Value][];
}

/** Two fields may have such a value by chance. */
export const isCommonplace = (json: string): boolean => /^(true|false|null|""|\[\]|\{\})$/.test(json);

function jsonParts(json: string, holder = ''): Parts | undefined {
  const data = dataIn(stringIn(json) ?? '');
  if (data) return jsonParts(canonicalJson(data.json), data.isPhp ? 'php' : 'json');
  if (!/^[[{]/.test(json)) return undefined;
  return {
    shape: holder + json.charAt(0),
    isArray: json.startsWith('['),
    entries: entriesAt(json, 0).map(({ name, valueStart, end }) => [
      name,
      jsonValue(json.slice(valueStart, end)),
    ]),
  };
}

/** @param json Canonical. */
export const jsonValue = (json: string): Value => ({ json, parts: () => jsonParts(json) });

function plainJson(field: Field): string | undefined {
  if (field.type === 'bytes') return isUtf8(field.value) ? JSON.stringify(field.value.toString()) : undefined;
  if (field.type === 'timestamp') return timestampJson(field.value);
  if (field.type === 'decimal') return decimalText(field);
  return field.type.includes('int') && 'value' in field
    ? (field.value as number | bigint).toString()
    : undefined;
}

function fieldValue(field: Field): Value {
  const parts = (): Parts | undefined => {
    if (field.type !== 'table' && field.type !== 'array') return undefined;
    const entries = field.value.map((each, at): [string, Value] =>
      Array.isArray(each) ? [each[0], fieldValue(each[1])] : [String(at), fieldValue(each)],
    );
    return { shape: field.type, isArray: field.type === 'array', entries };
  };
  return { json: fieldJson(field, undefined), plain: plainJson(field), type: field.type, parts };
}

export function headersValue({ properties: { headers = [] } }: Message): Value {
  return fieldValue({ type: 'table', value: headers.filter(([name]) => !brokerCounters.has(name)) });
}

export function propertiesValue({ properties }: Message): Value {
  const entries = propertyOrder.flatMap((name): [string, Value][] => {
    const value = name === 'headers' ? undefined : properties[name];
    return value === undefined ? [] : [[name, { json: propertyJson(value) }]];
  });
  return { json: JSON.stringify(entries), parts: () => ({ shape: 'properties', isArray: false, entries }) };
}
