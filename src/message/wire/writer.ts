import type { Field, Properties, Table } from '../message';
import { Problem } from '../../base/problem';
import { oneLine } from '../../base/wording';
import { propertyOrder, smallIntegers } from './layout';
import { encodeText, hasEscapedBytes, shortText } from './text';

/** Writes AMQP values in turn into a buffer that grows. */
export class WireWriter {
  private bytes: Buffer;
  length = 0;

  constructor(capacity = 1024) {
    this.bytes = Buffer.allocUnsafe(capacity);
  }

  result(): Buffer {
    return this.bytes.subarray(0, this.length);
  }

  properties(properties: Properties): this {
    const flagsAt = this.reserve(2);
    let flags = 0;
    let bit = 0x10000;
    for (const name of propertyOrder) {
      const value = properties[name];
      bit >>= 1;
      if (value === undefined) continue;
      flags |= bit;
      if (typeof value === 'string') this.shortString(value);
      else if (typeof value === 'number') this.unsigned(value, 1);
      else if (typeof value === 'bigint') this.longLong(value);
      else this.table(value);
    }
    this.bytes.writeUInt16BE(flags, flagsAt);
    return this;
  }

  shortString(text: string): this {
    const at = this.reserve(1);
    this.text(text);
    const length = this.length - at - 1;
    if (length > 255)
      throw new Problem(`"${oneLine(text, 40)}" is over AMQP's limit of 255 bytes. Shorten it.`);
    this.bytes[at] = length;
    return this;
  }

  unsigned(value: number, width: number): this {
    const at = this.reserve(width);
    if (width === 1) this.bytes[at] = value;
    else this.bytes.writeUIntBE(value, at, width);
    return this;
  }

  raw(bytes: Buffer): this {
    const at = this.reserve(bytes.length);
    this.bytes.set(bytes, at);
    return this;
  }

  /** Fills the four bytes at `at` with the length of all that follows them. */
  setSize(at: number): this {
    this.bytes.writeUInt32BE(this.length - at - 4, at);
    return this;
  }

  /** Writes a value prefixed by its length in four bytes. */
  sized(write: () => void): this {
    const at = this.reserve(4);
    write();
    return this.setSize(at);
  }

  private table(table: Table): this {
    return this.sized(() => {
      for (const entry of table) this.shortString(entry[0]).field(entry[1]);
    });
  }

  private field(field: Field): this {
    switch (field.type) {
      case 'string':
        return this.tag('S').sized(() => this.text(field.value));
      case 'int64':
        return this.tag('l').longLong(BigInt.asUintN(64, field.value));
      case 'timestamp':
        return this.tag('T').longLong(field.value);
      case 'table':
        return this.tag('F').table(field.value);
      case 'array':
        return this.tag('A').sized(() => field.value.forEach((item) => this.field(item)));
      case 'bool':
        return this.tag('t').unsigned(Number(field.value), 1);
      case 'void':
        return this.tag('V');
      case 'bytes':
        return this.tag('x').sized(() => this.raw(field.value));
      case 'decimal':
        return this.tag('D').unsigned(field.scale, 1).unsigned(field.value, 4);
      case 'raw':
        return this.raw(field.value);
      case 'float': {
        const at = this.tag('f').reserve(4);
        this.bytes.writeFloatBE(field.value, at);
        return this;
      }
      case 'double': {
        const at = this.tag('d').reserve(8);
        this.bytes.writeDoubleBE(field.value, at);
        return this;
      }
      default: {
        const { tag, width } = smallIntegers[field.type];
        return this.tag(tag).unsigned(field.value < 0 ? field.value + 256 ** width : field.value, width);
      }
    }
  }

  private tag(tag: string): this {
    return this.unsigned(tag.charCodeAt(0), 1);
  }

  private longLong(value: bigint): this {
    const at = this.reserve(8);
    this.bytes.writeBigUInt64BE(value, at);
    return this;
  }

  private text(text: string): void {
    if (text.length <= shortText && this.ascii(text)) return;
    if (hasEscapedBytes(text)) {
      this.raw(encodeText(text));
    } else {
      const at = this.reserve(text.length * 3);
      this.length = at + this.bytes.write(text, at);
    }
  }

  /** Writes nothing, and returns false, if the text is not ASCII. */
  private ascii(text: string): boolean {
    const start = this.reserve(text.length);
    const { bytes } = this;
    let all = 0;
    for (let at = 0; at < text.length; at++) all |= bytes[start + at] = text.charCodeAt(at);
    if (all >= 0x80) this.length = start;
    return all < 0x80;
  }

  /** Makes room and returns where it begins. It may replace `bytes`, so call it before reading that. */
  private reserve(length: number): number {
    const at = this.length;
    this.length += length;
    if (this.length > this.bytes.length) {
      const larger = Buffer.allocUnsafe(Math.max(this.length, this.bytes.length * 2));
      this.bytes.copy(larger, 0, 0, at);
      this.bytes = larger;
    }
    return at;
  }
}
