import { maxJsonDepth } from '../../base/json/layout';
import { Problem } from '../../base/problem';

// The MessagePack and CBOR decoders believe the lengths that a body declares, so a few bytes can make
// them allocate gigabytes or recurse without end. This walks the items first, allocating nothing.

/** An item's own length in bytes, and how many items it contains. */
type Head = [length: number, children: number];

const untilBreak = Infinity;
const maxItems = 2_000_000;

const messagePackScalars = [5, 9, 2, 3, 5, 9, 2, 3, 5, 9, 3, 4, 6, 10, 18];

function messagePackHead(bytes: Buffer, at: number): Head {
  const lead = bytes.readUInt8(at);
  const size = (width: number): number => bytes.readUIntBE(at + 1, width);
  const blob = (width: number, extra = 0): Head => [1 + width + extra + size(width), 0];
  if (lead < 0x80 || lead >= 0xe0) return [1, 0];
  if (lead < 0xa0) return [1, (lead & 15) * (lead < 0x90 ? 2 : 1)];
  if (lead < 0xc0) return [1 + (lead & 31), 0];
  if (lead < 0xc4) return [1, 0];
  if (lead < 0xc7) return blob(1 << (lead - 0xc4));
  if (lead < 0xca) return blob(1 << (lead - 0xc7), 1);
  if (lead < 0xd9) return [messagePackScalars[lead - 0xca] ?? 1, 0];
  if (lead < 0xdc) return blob(1 << (lead - 0xd9));
  const width = lead % 2 ? 4 : 2;
  return [1 + width, size(width) * (lead < 0xde ? 1 : 2)];
}

function cborHead(bytes: Buffer, at: number): Head {
  const lead = bytes.readUInt8(at);
  const [major, info] = [lead >> 5, lead & 31];
  if (info === 31) return [1, untilBreak];
  const width = info < 24 ? 0 : 1 << (info - 24);
  const size =
    width === 0 ? info : width < 8 ? bytes.readUIntBE(at + 1, width) : Number(bytes.readBigUInt64BE(at + 1));
  // Only time tags and the self-describe tag are allowed: cbor-x reads some others as references that multiply the data.
  if (major === 6 && size > 1 && size !== 55799) throw new Problem(`The body uses CBOR tag ${size}.`);
  if (major === 2 || major === 3) return [1 + width + size, 0];
  return [1 + width, major === 4 ? size : major === 5 ? size * 2 : Number(major === 6)];
}

/** Throws unless the bytes are exactly one item of bounded depth and size. */
export function checkShape(bytes: Buffer, format: 'msgpack' | 'cbor'): void {
  const headOf = format === 'cbor' ? cborHead : messagePackHead;
  const outer: number[] = [];
  let expected = 1;
  let at = 0;
  for (let items = 0; expected > 0 || outer.length > 0; items++) {
    if (expected === untilBreak && bytes[at] === 0xff) [at, expected] = [at + 1, 0];
    if (expected === 0) {
      expected = outer.pop() ?? 0;
      continue;
    }
    const [length, children] = headOf(bytes, at);
    at += length;
    expected--;
    if (children > 0) {
      outer.push(expected);
      expected = children;
    }
    if (outer.length > maxJsonDepth)
      throw new Problem(`The body nests past the limit of ${maxJsonDepth} levels.`);
    if (items > maxItems) throw new Problem('The body has more than the limit of 2,000,000 values.');
  }
  if (at !== bytes.length) throw new RangeError('The body does not end with its last item.');
}
