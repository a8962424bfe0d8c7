import { decodeBody, isStructured } from '../body/decode';
import { interpret } from '../body/interpret';
import { causeOf } from '../failure/cause';
import { diagnose, frameworkType, originLabel } from '../failure/diagnose';
import { asText, decimalText, header, replaysOf } from '../headers';
import { jsonPaths, jsonValuesAt } from '../../base/json/lookup';
import type { Field, Message } from '../message';
import { displayTime, isoTime } from '../../base/time';
import { oneLine } from '../../base/wording';
import { fullName } from './fields';

/** What a list shows of a message. Text that is unknown is empty. */
export interface Summary {
  routingKey: string;
  /** The key that it had where it failed, or else its own. */
  originalRoutingKey: string;
  exchange: string;
  origin: string;
  reason: string;
  exception: string;
  /** The exception without its ids and numbers, or else the reason. */
  cause: string;
  type: string;
  attempts: number | undefined;
  replays: number;
  /** When it failed or, failing that, when it was published. Milliseconds since 1970. */
  time: number | undefined;
  isFailureTime: boolean;
  size: number;
  /** The queue that it was read from. */
  queue: string;
}

/** A message as text to search. */
export interface Content {
  /** Each header and property as `entryMark`, its dotted name, `valueMark` and its value. */
  fields: string;
  body: string;
  isJson: boolean;
  /** The body as JSON, where that shows more than `body` does. A filter looks in both. */
  interpreted?: string;
}

/** All that a filter sees of a message. `content` is a function because it may have to be read from disk. */
export interface Facets {
  summary: Summary;
  content(): Content;
}

const entryMark = '\u0001';
const valueMark = '\u0002';

const typeHeaders = [
  'task',
  '__TypeId__',
  'NServiceBus.EnclosedMessageTypes',
  'rbs2-msg-type',
  'MT-Fault-MessageType',
];

export function summarise(message: Message, queue: string | undefined): Summary {
  const failure = diagnose(message, queue);
  const { reason = '', exception = '', attempts, time } = failure ?? {};
  // The broker gives this type to any AMQP 1.0 body that is not a data section.
  const declared = message.properties.type === 'amqp-1.0' ? undefined : message.properties.type;
  let type = frameworkType(message) ?? declared;
  for (const name of typeHeaders) type ??= asText(header(message, name));
  return {
    routingKey: message.routingKey,
    originalRoutingKey: failure?.origin?.routingKey ?? message.routingKey,
    exchange: message.exchange,
    origin: originLabel(failure) ?? '',
    reason,
    exception: exception && oneLine(exception, 1000),
    cause: exception ? causeOf(exception) : reason,
    type: type ?? '',
    attempts,
    replays: replaysOf(message),
    time: time ?? displayTime(message.properties.timestamp),
    isFailureTime: time !== undefined,
    size: message.body.length,
    queue: queue ?? '',
  };
}

function addEntry(parts: string[], path: string, text: string): void {
  const clean = text.includes(entryMark) ? text.replaceAll(entryMark, ' ') : text;
  parts.push(entryMark, path, valueMark, clean);
}

/** The text by which a filter knows a header's value. */
export function scalarText(field: Exclude<Field, { type: 'table' | 'array' }>): string {
  if (field.type === 'void') return 'null';
  if (field.type === 'decimal') return decimalText(field);
  return (field.type === 'timestamp' ? isoTime(field.value) : undefined) ?? String(field.value);
}

function addField(parts: string[], path: string, field: Field): void {
  if (field.type === 'table')
    for (const [name, child] of field.value) addField(parts, `${path}.${name}`, child);
  else if (field.type === 'array') for (const item of field.value) addField(parts, path, item);
  else addEntry(parts, path, scalarText(field));
}

/** Python and .NET write `Müller` as `M\u00fcller`, which a search for the word should find. */
export function unescapeLetters(json: string): string {
  if (!json.includes('\\')) return json;
  return json.replace(/\\(?:u([\da-fA-F]{4})|.)/g, (escape, hex: string | undefined) => {
    const code = hex ? parseInt(hex, 16) : escape === '\\/' ? 47 : 0;
    return code < 32 || code === 34 || code === 92 ? escape : String.fromCharCode(code);
  });
}

export function contentOf(message: Message): Content {
  const parts: string[] = [];
  const { headers = [], timestamp, ...properties } = message.properties;
  for (const [name, field] of headers) addField(parts, name, field);
  if (timestamp !== undefined) addField(parts, '\0timestamp', { type: 'timestamp', value: timestamp });
  for (const [name, value] of Object.entries(properties)) addEntry(parts, `\0${name}`, String(value));
  const decoded = decodeBody(message);
  const { encoding, text, bytes } = decoded;
  const isJson = isStructured(encoding.format);
  // Binary formats such as Protocol Buffers hold their strings as they are.
  const body = isJson
    ? unescapeLetters(text)
    : encoding.format === 'base64'
      ? bytes.toString('latin1')
      : text;
  const further = interpret(message, decoded).text;
  const interpreted = further === text ? undefined : unescapeLetters(further);
  return { fields: parts.join(''), body, isJson, interpreted };
}

export function facetsOf(message: Message, queue: string | undefined): Facets {
  let content: Content | undefined;
  return { summary: summarise(message, queue), content: () => (content ??= contentOf(message)) };
}

/** The values of a field such as `routingKey`, `headers.x-death.count`, `properties.appId` or `body.total`. */
export function valuesReader(field: string): (facets: Facets) => string[] {
  const [, scope, path = ''] = /^(headers|properties|body)\.(.*)$/s.exec(fullName(field)) ?? [];
  if (scope === undefined) return ({ summary }) => [String(summary[field as keyof Summary] ?? '')];
  if (scope === 'body') {
    return (facets) => {
      const { body, isJson, interpreted } = facets.content();
      const values = isJson ? jsonValuesAt(body, path) : [];
      return values.length > 0 || !interpreted ? values : jsonValuesAt(interpreted, path);
    };
  }
  const key = entryMark + (scope === 'properties' ? '\0' : '') + path + valueMark;
  return (facets) => {
    const { fields } = facets.content();
    const values: string[] = [];
    for (let at = fields.indexOf(key); at >= 0; at = fields.indexOf(key, at + 1)) {
      const end = fields.indexOf(entryMark, at + key.length);
      values.push(fields.slice(at + key.length, end < 0 ? undefined : end));
    }
    return values;
  };
}

const maxListedJson = 100_000;

/** The `body.`, `headers.` and `properties.` fields that a message has. */
export function fieldNames({ fields, body, isJson, interpreted }: Content): string[] {
  const json = interpreted ?? (isJson ? body : undefined);
  const inBody = json && json.length < maxListedJson ? jsonPaths(JSON.parse(json), 'body') : [];
  const names = fields
    .split(entryMark)
    .slice(1)
    .map((entry) => entry.slice(0, entry.indexOf(valueMark)));
  return [
    ...inBody.filter((path) => path !== 'body'),
    ...names.map((name) => (name.startsWith('\0') ? `properties.${name.slice(1)}` : `headers.${name}`)),
  ];
}
