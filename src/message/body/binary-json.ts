import { decode, encode } from '@msgpack/msgpack';
import { Encoder } from 'cbor-x/index-no-eval';
import { JsonDocument } from '../../base/json/document';
import { Problem } from '../../base/problem';
import { checkShape } from './binary-shape';

export type BinaryFormat = 'msgpack' | 'cbor';

export const formatNames = { msgpack: 'MessagePack', cbor: 'CBOR' };

const cbor = (): Encoder => new Encoder({ useRecords: false, variableMapSize: true, mapsAsObjects: false });

function toJson(value: unknown): string {
  if (typeof value === 'bigint') return String(value);
  if (value instanceof Uint8Array) return `"${Buffer.from(value).toString('base64')}"`;
  if (Array.isArray(value)) return `[${value.map(toJson).join()}]`;
  if (value === undefined) return 'null';
  if (value === null || typeof value !== 'object' || value instanceof Date) return JSON.stringify(value);
  const entries: [unknown, unknown][] = value instanceof Map ? [...value] : Object.entries(value);
  const name = (key: unknown): string =>
    JSON.stringify(typeof key === 'string' ? key : typeof key === 'object' ? '(composite key)' : toJson(key));
  return `{${entries.map(([key, item]) => `${name(key)}:${toJson(item)}`).join()}}`;
}

export function binaryToJson(bytes: Buffer, format: BinaryFormat): string {
  try {
    checkShape(bytes, format);
    // cbor-x attaches a property to what it is given, so it gets a view of its own.
    return toJson(format === 'cbor' ? cbor().decode(bytes.subarray()) : decode(bytes, { useBigInt64: true }));
  } catch (cause) {
    throw cause instanceof Problem
      ? cause
      : new Problem(`The body is not valid ${formatNames[format]}.`, { cause });
  }
}

/** Both encoders write a number beyond 32 bits as a float, and a bigint as an integer. */
function widenIntegers(value: unknown): unknown {
  if (typeof value === 'bigint' && (value >= 2n ** 64n || value < -(2n ** 63n))) {
    throw new Problem(`The body's number ${String(value)} does not fit 64 bits. Write it as text.`);
  }
  if (typeof value === 'number') {
    return Number.isSafeInteger(value) && (value >= 2 ** 32 || value < -(2 ** 31)) ? BigInt(value) : value;
  }
  if (Array.isArray(value)) return value.map(widenIntegers);
  if (value === null || typeof value !== 'object') return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, widenIntegers(item)]));
}

export function jsonToBinary(json: string, format: BinaryFormat): Buffer {
  const value = widenIntegers(new JsonDocument(json).value());
  return Buffer.from(
    format === 'cbor' ? cbor().encode(value) : encode(value, { useBigInt64: true, maxDepth: 300 }),
  );
}
