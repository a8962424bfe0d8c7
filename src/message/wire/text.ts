import { isUtf8 } from 'node:buffer';

// AMQP strings are bytes and need not be UTF-8. A byte that is not part of a valid sequence is kept as
// the lone surrogate U+DC00 + byte, which valid UTF-8 never yields, so every string converts back exactly.

/** Up to this length, a loop is quicker than a call into Node. */
export const shortText = 48;

/** Names and most values come again in every message. One string for them all leaves little to collect. */
const recent = new Array<string>(1024).fill('');

function recentAscii(bytes: Buffer, start: number, end: number): string | undefined {
  let hash = 0;
  for (let at = start; at < end; at++) {
    const byte = bytes[at] ?? 0x80;
    if (byte >= 0x80) return undefined;
    hash = (hash * 31 + byte) & 0xffffff;
  }
  const slot = (hash ^ (hash >> 10)) % recent.length;
  const known = recent[slot] ?? '';
  let isSame = known.length === end - start;
  for (let at = start; isSame && at < end; at++) isSame = known.charCodeAt(at - start) === bytes[at];
  return isSame ? known : (recent[slot] = bytes.toString('latin1', start, end));
}

export function decodeText(bytes: Buffer, start: number, end: number): string {
  const ascii = end - start <= shortText ? recentAscii(bytes, start, end) : undefined;
  if (ascii !== undefined) return ascii;
  const text = bytes.toString('utf8', start, end);
  if (!text.includes('\uFFFD')) return text;
  let exact = '';
  for (let at = start; at < end;) {
    const lead = bytes.readUInt8(at);
    const width = lead < 0x80 ? 1 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
    const valid = at + width <= end && isUtf8(bytes.subarray(at, at + width));
    exact += valid ? bytes.toString('utf8', at, at + width) : String.fromCharCode(0xdc00 + lead);
    at += valid ? width : 1;
  }
  return exact;
}

const escapedByte = /([\uDC80-\uDCFF])/u;

export function hasEscapedBytes(text: string): boolean {
  return escapedByte.test(text);
}

export function encodeText(text: string): Buffer {
  if (!hasEscapedBytes(text)) return Buffer.from(text);
  const parts = text.split(escapedByte);
  return Buffer.concat(
    parts.map((part, index) => (index % 2 ? Buffer.of(part.charCodeAt(0) - 0xdc00) : Buffer.from(part))),
  );
}
