import { Problem } from '../../../base/problem';
import { Limits } from '../limits';

export const wireTypes = { varint: 0, fixed64: 1, sized: 2, group: 3, groupEnd: 4, fixed32: 5 };

/** One occurrence of a field. */
export interface WireRecord {
  number: number;
  wireType: number;
  /** Without its tag and length. */
  value: Buffer;
  whole: Buffer;
}

const malformed = (): Problem => new Problem('The body is not valid Protobuf.');

export function readVarint(bytes: Buffer): bigint {
  return BigInt.asUintN(
    64,
    bytes.reduceRight((sum, byte) => (sum << 7n) | BigInt(byte & 127), 0n),
  );
}

export function writeVarint(value: bigint | number): Buffer {
  const bytes: number[] = [];
  let rest = BigInt.asUintN(64, BigInt(value));
  for (; rest > 127n; rest >>= 7n) bytes.push(Number(rest & 127n) | 128);
  return Buffer.from([...bytes, Number(rest)]);
}

export function writeRecord(number: number, wireType: number, value: Buffer): Buffer {
  const length = wireType === wireTypes.sized ? [writeVarint(value.length)] : [];
  return Buffer.concat([writeVarint(number * 8 + wireType), ...length, value]);
}

class Reader {
  at = 0;

  constructor(
    private readonly bytes: Buffer,
    private readonly limits: Limits,
  ) {}

  record(depth: number): WireRecord {
    const start = this.at;
    const tag = this.count();
    const [number, wireType] = [Math.floor(tag / 8), tag % 8];
    if (number === 0 || number >= 2 ** 29) throw malformed();
    const value = this.value(wireType, depth);
    return { number, wireType, value, whole: this.bytes.subarray(start, this.at) };
  }

  value(wireType: number, depth: number): Buffer {
    this.limits.count(depth);
    if (wireType === wireTypes.varint) return this.varint();
    if (wireType === wireTypes.sized) return this.take(this.count());
    if (wireType === wireTypes.fixed32) return this.take(4);
    if (wireType === wireTypes.fixed64) return this.take(8);
    if (wireType === wireTypes.groupEnd) return this.take(0);
    if (wireType !== wireTypes.group) throw malformed();
    const start = this.at;
    while (this.record(depth + 1).wireType !== wireTypes.groupEnd);
    return this.bytes.subarray(start, this.at);
  }

  private count(): number {
    return this.varint().reduceRight((sum, byte) => sum * 128 + (byte & 127), 0);
  }

  private varint(): Buffer {
    for (let length = 1; length <= 10; length++)
      if ((this.bytes[this.at + length - 1] ?? 0) < 128) return this.take(length);
    throw malformed();
  }

  private take(length: number): Buffer {
    if (this.at + length > this.bytes.length) throw malformed();
    return this.bytes.subarray(this.at, (this.at += length));
  }
}

export function readRecords(bytes: Buffer, limits = new Limits(), depth = 0): WireRecord[] {
  const reader = new Reader(bytes, limits);
  const records: WireRecord[] = [];
  while (reader.at < bytes.length) records.push(reader.record(depth));
  if (records.some(({ wireType }) => wireType === wireTypes.groupEnd)) throw malformed();
  return records;
}

export function readPacked(bytes: Buffer, wireType: number, limits: Limits): Buffer[] {
  const reader = new Reader(bytes, limits);
  const values: Buffer[] = [];
  while (reader.at < bytes.length) values.push(reader.value(wireType, 0));
  return values;
}
