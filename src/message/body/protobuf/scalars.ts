import { fromBase64 } from '../encode';
import { float32Json, floatJson, integerIn, isNumber, stringIn, textJson } from '../json-parts';
import type { ProtoField } from './schema';
import { readVarint, wireTypes, writeVarint } from './wire';

export interface Scalar {
  wireType: number;
  read(bytes: Buffer): string;
  /** Undefined if the JSON is not of this type. */
  write(json: string): Buffer | undefined;
}

function integer(bits: number, signed: boolean, layout: 'varint' | 'zigzag' | 'fixed'): Scalar {
  const fixedType = bits === 32 ? wireTypes.fixed32 : wireTypes.fixed64;
  return {
    wireType: layout === 'fixed' ? fixedType : wireTypes.varint,
    read(bytes) {
      const raw =
        layout !== 'fixed'
          ? readVarint(bytes)
          : bits === 32
            ? BigInt(bytes.readUInt32LE())
            : bytes.readBigUInt64LE();
      const value = layout === 'zigzag' ? (raw >> 1n) ^ -(raw & 1n) : raw;
      return String(signed ? BigInt.asIntN(bits, value) : BigInt.asUintN(bits, value));
    },
    write(json) {
      const value = integerIn(json, bits, signed);
      if (value === undefined) return undefined;
      if (layout !== 'fixed')
        return writeVarint(layout === 'zigzag' ? (value << 1n) ^ (value >> 63n) : value);
      const bytes = Buffer.alloc(8);
      bytes.writeBigUInt64LE(BigInt.asUintN(64, value));
      return bytes.subarray(0, bits / 8);
    },
  };
}

function float(width: 4 | 8): Scalar {
  return {
    wireType: width === 4 ? wireTypes.fixed32 : wireTypes.fixed64,
    read: (bytes) => (width === 4 ? float32Json(bytes.readFloatLE()) : floatJson(bytes.readDoubleLE())),
    write(json) {
      if (!isNumber(json) && !/^"(NaN|-?Infinity)"$/.test(json)) return undefined;
      const bytes = Buffer.alloc(width);
      bytes[width === 4 ? 'writeFloatLE' : 'writeDoubleLE'](Number(stringIn(json) ?? json));
      return bytes;
    },
  };
}

function sized(read: Scalar['read'], write: (text: string) => Buffer): Scalar {
  return {
    wireType: wireTypes.sized,
    read,
    write: (json) => (json.startsWith('"') ? write(stringIn(json) ?? '') : undefined),
  };
}

const int32 = integer(32, true, 'varint');

const scalars = new Map<string, Scalar>(
  Object.entries({
    int32,
    int64: integer(64, true, 'varint'),
    uint32: integer(32, false, 'varint'),
    uint64: integer(64, false, 'varint'),
    sint32: integer(32, true, 'zigzag'),
    sint64: integer(64, true, 'zigzag'),
    fixed32: integer(32, false, 'fixed'),
    fixed64: integer(64, false, 'fixed'),
    sfixed32: integer(32, true, 'fixed'),
    sfixed64: integer(64, true, 'fixed'),
    float: float(4),
    double: float(8),
    string: sized(textJson, (text) => Buffer.from(text)),
    bytes: sized(
      (bytes) => `"${bytes.toString('base64')}"`,
      (text) => fromBase64(text, 'A bytes field'),
    ),
    bool: {
      wireType: wireTypes.varint,
      read: (bytes: Buffer) => String(readVarint(bytes) !== 0n),
      write: (json: string) =>
        json === 'true' || json === 'false' ? Buffer.of(Number(json === 'true')) : undefined,
    },
  }),
);

/** Undefined for a message, and for a type that no file defines. */
export function scalarOf({ type, values }: ProtoField): Scalar | undefined {
  if (!values) return scalars.get(type);
  return {
    wireType: wireTypes.varint,
    read(bytes) {
      const json = int32.read(bytes);
      for (const [name, number] of values) if (String(number) === json) return JSON.stringify(name);
      return json;
    },
    write: (json) => int32.write(String(values.get(stringIn(json) ?? '') ?? json)),
  };
}
