import * as v from 'valibot';
import { fromBase64 } from '../body/encode';
import { decimalField, integerField } from '../fields';
import { stringField, type Field, type Properties, type Table } from '../message';
import { maxHeaderDepth, propertyOrder } from '../wire/layout';
import { decodeText } from '../wire/text';

const integer = (value: unknown): bigint => BigInt(v.parse(v.union([v.number(), v.bigint()]), value));
const bytes = (value: unknown): Buffer => fromBase64(v.parse(v.string(), value), 'A header');
const record = (value: unknown): Record<string, unknown> => v.parse(v.record(v.string(), v.unknown()), value);

/** The .NET client reads AMQP strings as bytes, which the envelope then holds as base64. */
function wireString(value: unknown): Field {
  const text = bytes(value);
  return stringField(decodeText(text, 0, text.length));
}

/** By the number in `{ Type, Value }`. */
const readers: Record<number, (value: unknown, depth: number) => Field> = {
  1: () => ({ type: 'void' }),
  2: (value) => ({ type: 'bool', value: v.parse(v.boolean(), value) }),
  3: (value) => integerField('uint8', integer(value)),
  4: (value) => integerField('int8', integer(value)),
  5: (value) => integerField('int16', integer(value)),
  6: (value) => integerField('int32', integer(value)),
  7: (value) => integerField('uint32', integer(value)),
  8: (value) => integerField('int64', integer(value)),
  9: (value) => ({ type: 'float', value: Math.fround(v.parse(v.number(), value)) }),
  10: (value) => ({ type: 'double', value: v.parse(v.number(), value) }),
  11: (value) => decimalField(String(v.parse(v.number(), value))),
  12: (value) => integerField('timestamp', integer(value)),
  13: (value) => stringField(v.parse(v.string(), value)),
  14: wireString,
  15: (value, depth) => ({
    type: 'array',
    value: v.parse(v.array(v.unknown()), value).map((item) => readField(item, depth + 1)),
  }),
  16: (value, depth) => ({ type: 'table', value: readTable(value, depth + 1) }),
  17: (value) => ({ type: 'bytes', value: bytes(value) }),
};

function readField(value: unknown, depth: number): Field {
  if (typeof value === 'string') return wireString(value);
  const { Type, Value } = record(value);
  const read = readers[Number(Type)];
  if (!read || depth > maxHeaderDepth) throw new RangeError('Not a header value of EasyNetQ.');
  return read(Value, depth);
}

function readTable(value: unknown, depth: number): Table {
  return Object.entries(record(value)).map(([name, item]) => [name, readField(item, depth)]);
}

/** The `BasicProperties` of an envelope, or undefined if any part of them cannot be read. */
export function readBasicProperties(source: Record<string, unknown>): Properties | undefined {
  const properties: Properties = {};
  try {
    for (const name of propertyOrder) {
      const key = name.charAt(0).toUpperCase() + name.slice(1);
      const value = source[key];
      if (value === undefined || value === null || source[`${key}Present`] === false) continue;
      if (name === 'headers') properties.headers = readTable(value, 1);
      else if (name === 'timestamp') properties.timestamp = BigInt.asUintN(64, integer(value));
      else if (name === 'deliveryMode' || name === 'priority') {
        properties[name] = v.parse(v.pipe(v.number(), v.integer(), v.minValue(0), v.maxValue(255)), value);
      } else properties[name] = v.parse(v.pipe(v.string(), v.maxBytes(255)), value);
    }
  } catch {
    return undefined;
  }
  return /^\d*$/.test(properties.expiration ?? '') ? properties : undefined;
}
