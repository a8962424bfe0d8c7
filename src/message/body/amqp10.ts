import { Problem } from '../../base/problem';
import { bytesJson, float32Json, floatJson, objectOf, stringIn, textJson } from './json-parts';
import { Limits } from './limits';

// To a 0-9-1 client, RabbitMQ gives any AMQP 1.0 body but a single data section still in its 1.0 encoding.

export interface AmqpValue {
  /** The format code of its type. */
  code: number;
  json: string;
  /** Where its format code is, after any descriptor. */
  start: number;
  end: number;
  /** Of a list; or of a map, keys and values in turn. */
  items?: AmqpValue[];
}

const malformed = (): Problem => new Problem('The body is not valid AMQP 1.0.');

const constants: Partial<Record<number, string>> = {
  0x40: 'null',
  0x41: 'true',
  0x42: 'false',
  0x43: '0',
  0x44: '0',
  0x45: '[]',
};
const unsignedCodes = [0x50, 0x52, 0x53, 0x60, 0x70, 0x80];
const signedCodes = [0x51, 0x54, 0x55, 0x61, 0x71, 0x81];

function fixedJson(code: number, bytes: Buffer): string {
  if (code === 0x56) return String(bytes[0] !== 0);
  if (code === 0x72) return float32Json(bytes.readFloatBE());
  if (code === 0x82) return floatJson(bytes.readDoubleBE());
  if (code === 0x98) return `"${bytes.toString('hex').replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-')}"`;
  if (code === 0x74 || code === 0x84 || code === 0x94) return `{"$decimal":"${bytes.toString('hex')}"}`;
  const unsigned = BigInt(`0x0${bytes.toString('hex')}`);
  const signed = BigInt.asIntN(bytes.length * 8, unsigned);
  if (unsignedCodes.includes(code)) return String(unsigned);
  if (signedCodes.includes(code)) return String(signed);
  if (code === 0x73 && unsigned <= 0x10ffff) return JSON.stringify(String.fromCodePoint(Number(unsigned)));
  if (code !== 0x83) throw malformed();
  const time = new Date(Number(signed));
  return Number.isNaN(time.getTime()) ? String(signed) : `"${time.toISOString()}"`;
}

class Parser {
  at = 0;
  private arrayItems = 0;
  private readonly limits = new Limits();

  constructor(private readonly bytes: Buffer) {}

  value(depth: number): AmqpValue {
    const code = this.formatCode(depth);
    return this.content(code, this.at - 1, depth);
  }

  /** Descriptors say what a value means to its application, and are passed over. */
  private formatCode(depth: number): number {
    this.limits.count(depth);
    for (let code = this.number(1); ; code = this.number(1)) {
      if (code !== 0) return code;
      this.value(depth + 1);
    }
  }

  private content(code: number, start: number, depth: number): AmqpValue {
    const made = (json: string, items?: AmqpValue[]): AmqpValue => ({
      code,
      json,
      start,
      end: this.at,
      items,
    });
    const constant = constants[code];
    if (constant !== undefined) return made(constant);
    if (code < 0x50) throw malformed();
    if (code < 0xa0) return made(fixedJson(code, this.take(2 ** ((code >> 4) - 5))));
    const width = code & 0x10 ? 4 : 1;
    const size = this.number(width);
    const kind = code & ~0x10;
    if (kind === 0xa0) return made(bytesJson(this.take(size)));
    if (kind === 0xa1 || kind === 0xa3) return made(textJson(this.take(size)));
    if (kind !== 0xc0 && kind !== 0xc1 && kind !== 0xe0) throw malformed();

    const end = this.at + size;
    const count = this.number(width);
    const shared = kind === 0xe0 && this.at < end ? this.formatCode(depth + 1) : undefined;
    // An array's nulls and booleans take no bytes, so ten bytes could stand for millions.
    if (shared !== undefined && (this.arrayItems += count) > this.bytes.length + 1000) throw malformed();
    const items: AmqpValue[] = [];
    while (items.length < count) {
      if (shared !== undefined) this.limits.count(depth + 1);
      items.push(shared === undefined ? this.value(depth + 1) : this.content(shared, this.at, depth + 1));
    }
    if (this.at !== end || (kind === 0xc1 && count % 2)) throw malformed();
    if (kind !== 0xc1)
      return made(`[${items.map(({ json }) => json).join()}]`, kind === 0xc0 ? items : undefined);
    // Quoting a composite key would double its backslashes at every level.
    const name = ({ json }: AmqpValue): string =>
      stringIn(json) ?? (/^[[{]/.test(json) ? '(composite key)' : json);
    const keys = items.filter((_, at) => at % 2 === 0);
    return made(objectOf(keys.map((key, at) => [name(key), items[at * 2 + 1]?.json ?? ''])), items);
  }

  private number(width: number): number {
    return this.take(width).readUIntBE(0, width);
  }

  private take(length: number): Buffer {
    if (this.at + length > this.bytes.length) throw malformed();
    return this.bytes.subarray(this.at, (this.at += length));
  }
}

/** Whether the bytes begin with a data, sequence or value section. */
export const isAmqp10 = (bytes: Buffer): boolean => /^00537[567]$/.test(bytes.toString('hex', 0, 3));

export function parseSections(bytes: Buffer): AmqpValue[] {
  const parser = new Parser(bytes);
  const sections: AmqpValue[] = [];
  while (parser.at < bytes.length) sections.push(parser.value(0));
  return sections;
}

/** Several sections become an array. */
export function sectionsJson(sections: AmqpValue[]): string {
  const json = sections.map((section) => section.json).join();
  return sections.length === 1 ? json : `[${json}]`;
}
