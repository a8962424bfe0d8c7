import { isUtf8 } from 'node:buffer';
import { bytesJson, objectOf } from '../json-parts';
import { LimitProblem, Limits } from '../limits';
import { readRecords, readVarint, wireTypes, type WireRecord } from './wire';

// eslint-disable-next-line no-control-regex -- a nested message nearly always has a control character in a tag or length
const unlikeText = /^\n|[\0-\x08\x0b\x0c\x0e-\x1f]/;

/** Fixed-width values are taken for floats where that gives a number of an everyday size. */
function fixedJson(value: Buffer): string {
  const float = value.length === 4 ? Number(value.readFloatLE().toPrecision(7)) : value.readDoubleLE();
  if (Math.abs(float) > 1e-9 && Math.abs(float) < 1e15) return String(float);
  return String(value.length === 4 ? value.readUInt32LE() : value.readBigUInt64LE());
}

function valueJson({ wireType, value }: WireRecord, limits: Limits, depth: number): string {
  if (wireType === wireTypes.varint) return String(BigInt.asIntN(64, readVarint(value)));
  if (wireType === wireTypes.group) return bytesJson(value);
  if (wireType !== wireTypes.sized) return fixedJson(value);
  const asText = (): string => (isUtf8(value) ? JSON.stringify(value.toString()) : bytesJson(value));
  if (!unlikeText.test(value.toString('latin1', 0, 256)) && isUtf8(value)) return asText();
  try {
    return guessProtobuf(value, limits, depth + 1);
  } catch (error) {
    if (error instanceof LimitProblem) throw error;
    return asText();
  }
}

/** JSON with field numbers for names. The wire does not tell text from a message, or a signed number from another. */
export function guessProtobuf(bytes: Buffer, limits = new Limits(), depth = 0): string {
  const fields = new Map<number, string[]>();
  for (const record of readRecords(bytes, limits, depth)) {
    const json = valueJson(record, limits, depth);
    if (!fields.get(record.number)?.push(json)) fields.set(record.number, [json]);
  }
  return objectOf(
    [...fields].map(([number, values]) => [
      String(number),
      values.length > 1 ? `[${values.join()}]` : values.join(),
    ]),
  );
}
