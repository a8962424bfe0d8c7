import type { Field, Properties, SmallIntegerType, Table } from '../message';
import { Problem } from '../../base/problem';
import { maxHeaderDepth, propertyOrder, smallIntegers } from './layout';
import { decodeText } from './text';

const integerTypes = new Map(
  Object.entries(smallIntegers).map(([type, { tag }]) => [tag, type as SmallIntegerType]),
);

const malformed = (cause: string): Problem => new Problem(`The message's headers are malformed: ${cause}.`);

/** Reads AMQP values in turn. What it returns shares no memory with its input. */
export class WireReader {
  private end: number;

  constructor(
    private readonly bytes: Buffer,
    public offset = 0,
  ) {
    this.end = bytes.length;
  }

  properties(): Properties {
    const flags = this.bytes.readUInt16BE(this.take(2));
    const properties: Properties = {};
    let bit = 0x10000;
    for (const name of propertyOrder) {
      if (!(flags & (bit >>= 1))) continue;
      if (name === 'headers') properties.headers = this.table(1);
      else if (name === 'deliveryMode' || name === 'priority') properties[name] = this.octet();
      else if (name === 'timestamp') properties.timestamp = this.bytes.readBigUInt64BE(this.take(8));
      else properties[name] = this.shortString();
    }
    return properties;
  }

  shortString(): string {
    return decodeText(this.bytes, this.take(this.octet()), this.offset);
  }

  field(depth: number): Field {
    const { bytes } = this;
    const start = this.offset;
    const tag = String.fromCharCode(this.octet());
    switch (tag) {
      case 'S':
        return { type: 'string', value: decodeText(bytes, this.take(this.long()), this.offset) };
      case 'l':
      case 'L':
        return { type: 'int64', value: bytes.readBigInt64BE(this.take(8)) };
      case 'T':
        return { type: 'timestamp', value: bytes.readBigUInt64BE(this.take(8)) };
      case 't':
        return { type: 'bool', value: this.octet() !== 0 };
      case 'V':
        return { type: 'void' };
      case 'x':
        return { type: 'bytes', value: this.copyFrom(this.take(this.long())) };
      case 'D':
        return { type: 'decimal', scale: this.octet(), value: this.long() };
      case 'f':
      case 'd': {
        const value = tag === 'f' ? bytes.readFloatBE(this.take(4)) : bytes.readDoubleBE(this.take(8));
        if (!Number.isFinite(value)) return { type: 'raw', value: this.copyFrom(start) };
        return { type: tag === 'f' ? 'float' : 'double', value };
      }
      case 'A':
      case 'F':
        if (depth >= maxHeaderDepth) {
          this.take(this.long());
          return { type: 'raw', value: this.copyFrom(start) };
        }
        return tag === 'F'
          ? { type: 'table', value: this.table(depth + 1) }
          : { type: 'array', value: this.list(() => this.field(depth + 1)) };
      default:
        return this.smallInteger(tag);
    }
  }

  private smallInteger(tag: string): Field {
    const type = integerTypes.get(tag);
    if (!type) throw malformed(`${JSON.stringify(tag)} is not a field type`);
    const { width, signed } = smallIntegers[type];
    const at = this.take(width);
    return { type, value: signed ? this.bytes.readIntBE(at, width) : this.bytes.readUIntBE(at, width) };
  }

  private table(depth: number): Table {
    return this.list(() => [this.shortString(), this.field(depth)]);
  }

  private list<T>(readItem: () => T): T[] {
    const outerEnd = this.end;
    const start = this.take(this.long());
    this.end = this.offset;
    this.offset = start;
    const items: T[] = [];
    while (this.offset < this.end) items.push(readItem());
    this.end = outerEnd;
    // A list that has grown has room to spare, which adds up over the messages that are under way.
    return items.slice();
  }

  private octet(): number {
    return this.bytes.readUInt8(this.take(1));
  }

  private long(): number {
    return this.bytes.readUInt32BE(this.take(4));
  }

  private copyFrom(start: number): Buffer {
    return Buffer.from(this.bytes.subarray(start, this.offset));
  }

  /** Steps over `length` bytes and returns where they began. */
  private take(length: number): number {
    const start = this.offset;
    if (length > this.end - start) throw malformed('a value runs past their end');
    this.offset += length;
    return start;
  }
}
