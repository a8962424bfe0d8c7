import { parseSections, sectionsJson, type AmqpValue } from './amqp10';
import { editedValues, integerIn, isNumber, misfit, stringIn } from './json-parts';

const format = 'an AMQP 1.0 body';

/** Each integer type: the code of its full width, that width in bytes, whether it is signed, and its short codes. */
const integers: [code: number, width: number, signed: boolean, ...short: number[]][] = [
  [0x50, 1, false],
  [0x60, 2, false],
  [0x70, 4, false, 0x43, 0x52],
  [0x80, 8, false, 0x44, 0x53],
  [0x51, 1, true],
  [0x61, 2, true],
  [0x71, 4, true, 0x54],
  [0x81, 8, true, 0x55],
];

function bigEndian(value: bigint | number, width: number): Buffer {
  const bytes = Buffer.alloc(8);
  bytes.writeBigUInt64BE(BigInt.asUintN(64, BigInt(value)));
  return bytes.subarray(8 - width);
}

const coded = (code: number, ...parts: Buffer[]): Buffer => Buffer.concat([Buffer.of(code), ...parts]);
const sized = (code: number, bytes: Buffer): Buffer => coded(code, bigEndian(bytes.length, 4), bytes);

/** A new value of the type that `code` names. */
function scalar(code: number, json: string): Buffer | undefined {
  if (json === 'null') return coded(0x40);
  const text = stringIn(json);
  if (text !== undefined)
    return [0xa1, 0xb1, 0xa3, 0xb3].includes(code) ? sized(code | 0x10, Buffer.from(text)) : undefined;
  if (json === 'true' || json === 'false')
    return [0x41, 0x42, 0x56].includes(code) ? coded(json === 'true' ? 0x41 : 0x42) : undefined;
  if (isNumber(json) && (code === 0x72 || code === 0x82)) {
    const bytes = Buffer.alloc(code === 0x72 ? 4 : 8);
    bytes[code === 0x72 ? 'writeFloatBE' : 'writeDoubleBE'](Number(json));
    return coded(code, bytes);
  }
  const type = integers.find(([full, , , ...short]) => full === code || short.includes(code));
  const value = type && integerIn(json, type[1] * 8, type[2]);
  return type && value !== undefined ? coded(type[0], bigEndian(value, type[1])) : undefined;
}

/** The bytes from `start` to the last value's end, with each value edited and the descriptors between them kept. */
function rewriteAll(
  bytes: Buffer,
  start: number,
  values: AmqpValue[],
  edited: (string | undefined)[],
): Buffer {
  return Buffer.concat(
    values.flatMap((value, at) => [
      bytes.subarray(values[at - 1]?.end ?? start, value.start),
      rewrite(bytes, value, edited[at] ?? value.json),
    ]),
  );
}

function rewrite(bytes: Buffer, value: AmqpValue, json: string): Buffer {
  const { code, start, end, items } = value;
  if (json === value.json) return bytes.subarray(start, end);
  if (!items) {
    const replaced = scalar(code, json);
    if (!replaced) throw misfit(json, 'the AMQP 1.0 type of the value that it replaces');
    return replaced;
  }
  const values = editedValues(value.json, json, format);
  const edited = code & 1 ? values.flatMap((each) => [undefined, each]) : values;
  const content = rewriteAll(bytes, start + (code & 0x10 ? 9 : 3), items, edited);
  return sized(code | 0x10, Buffer.concat([bigEndian(items.length, 4), content]));
}

/** The body with the values that differ in `json` replaced. Every value keeps its type. */
export function editAmqp10(bytes: Buffer, json: string): Buffer {
  const sections = parseSections(bytes);
  const edited = sections.length === 1 ? [json] : editedValues(sectionsJson(sections), json, format);
  return rewriteAll(bytes, 0, sections, edited);
}
