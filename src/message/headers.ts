import type { Field, Message, Table } from './message';

/** Written by the queue at each delivery, so not part of the message. */
export const brokerCounters: ReadonlySet<string> = new Set([
  'x-delivery-count',
  'x-acquired-count',
  'x-stream-offset',
]);

export function fieldOf(table: Table | undefined, name: string): Field | undefined {
  // Each framework asks this of every message, several times.
  if (table) for (const entry of table) if (entry[0] === name) return entry[1];
  return undefined;
}

export function header(message: Message, name: string): Field | undefined {
  return fieldOf(message.properties.headers, name);
}

/** .NET clients send text as bytes. */
export function asText(field: Field | undefined): string | undefined {
  if (field?.type === 'bytes') return field.value.toString();
  return field?.type === 'string' ? field.value : undefined;
}

/** Several frameworks send numbers as text. */
export function asNumber(field: Field | undefined): number | undefined {
  if (!field || field.type === 'void' || field.type === 'decimal') return undefined;
  if (typeof field.value === 'number' || typeof field.value === 'bigint') return Number(field.value);
  const text = asText(field);
  return text && /^\d+$/.test(text) ? Number(text) : undefined;
}

export function decimalText({ scale, value }: { scale: number; value: number }): string {
  const digits = String(value).padStart(scale + 1, '0');
  return scale ? `${digits.slice(0, -scale)}.${digits.slice(-scale)}` : digits;
}

export const tableOf = (field: Field | undefined): Table | undefined =>
  field?.type === 'table' ? field.value : undefined;

/** The message with another value for a header that it has. */
export function withHeader(message: Message, name: string, field: Field): Message {
  const headers = message.properties.headers?.map(([each, old]): Table[number] => [
    each,
    each === name ? field : old,
  ]);
  return { ...message, properties: { ...message.properties, headers } };
}

export const streamOffsetOf = (message: Message): number | undefined =>
  asNumber(header(message, 'x-stream-offset'));

export const replayCounter = 'x-replay-count';

export const replaysOf = (message: Message): number => asNumber(header(message, replayCounter)) ?? 0;
