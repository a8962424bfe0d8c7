import { isUtf8 } from 'node:buffer';
import { isJson } from '../../message/body/decode';
import { indentJson, measureJson } from '../../base/json/layout';
import type { Field, Message, Table } from '../../message/message';
import { isoTime } from '../../base/time';
import { propertyOrder, snakeCase } from '../../message/wire/layout';
import { objectJson, timestampJson } from '../../message/header-json/write';

// The JSON of rabbitmq-dump-queue and its fork, as Go writes it: sorted names, and no header types.

function sortedObject(entries: [string, string | undefined][]): string {
  return objectJson(
    entries.toSorted(([a], [b]) => (a < b ? -1 : Number(a > b))),
    undefined,
  );
}

const tableJson = (table: Table): string =>
  sortedObject(table.map(([name, field]) => [name, fieldJson(field)]));

function fieldJson(field: Field): string {
  switch (field.type) {
    case 'void':
      return 'null';
    case 'string':
      return JSON.stringify(field.value);
    case 'bytes':
    case 'raw':
      return `"${field.value.toString('base64')}"`;
    case 'timestamp':
      return timestampJson(field.value);
    case 'decimal':
      return `{"Scale":${field.scale},"Value":${field.value}}`;
    case 'array':
      return `[${field.value.map(fieldJson).join()}]`;
    case 'table':
      return tableJson(field.value);
    default:
      return String(field.value);
  }
}

const snakeNames = new Map([...propertyOrder, 'routingKey'].map((name) => [name, snakeCase(name)]));

function propertiesJson({ exchange, routingKey, properties }: Message): string {
  const { timestamp } = properties;
  const time =
    timestamp === undefined ? undefined : isoTime(timestamp)?.replace('T', ' ').replace('Z', ' +0000 UTC');
  const named: Record<string, unknown> = { exchange, routingKey, deliveryMode: 0, priority: 0 };
  for (const name of propertyOrder) if (name !== 'headers') named[name] = properties[name] ?? named[name];
  named.timestamp = time ?? timestamp;
  return sortedObject(
    Object.entries(named).map(([name, value]) => [
      snakeNames.get(name) ?? name,
      value === '' ? undefined : typeof value === 'bigint' ? String(value) : JSON.stringify(value),
    ]),
  );
}

function envelope(message: Message, first: [string, string][] = []): string {
  const { headers } = message.properties;
  return indentJson(
    objectJson(
      [...first, ['headers', headers ? tableJson(headers) : 'null'], ['properties', propertiesJson(message)]],
      undefined,
    ),
  );
}

export function formatSidecar(message: Message): string {
  return envelope(message);
}

/** Where the fork would lose a body, it is kept: as text, or as base64 with `content_format` beside it. */
export function formatForkFile(message: Message, acked: boolean, parseJson: boolean): string {
  const first: [string, string][] = [['acked', String(acked)]];
  if (isUtf8(message.body)) {
    const text = message.body.toString();
    const embed = parseJson && /^\s*[[{]/.test(text) && !measureJson(text).tooDeep && isJson(text);
    first.push(['content', embed ? text : JSON.stringify(text)]);
  } else {
    first.push(['content', `"${message.body.toString('base64')}"`], ['content_format', '"base64"']);
  }
  return envelope(message, first);
}
