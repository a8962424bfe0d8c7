import { isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';
import { Problem } from '../../base/problem';

export interface TextEncoding {
  /** Absent for UTF-8. */
  charset?: string;
  byteOrderMark?: boolean;
}

// eslint-disable-next-line no-control-regex -- control characters are what tells binary from text
const looksBinary = /[\0-\x08\x0e-\x1a]/;

export function charsetOfMark(bytes: Buffer): string | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe)
    return bytes[2] === 0 && bytes[3] === 0 ? 'utf-32le' : 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';
  return bytes.length >= 4 && bytes.readUInt32BE(0) === 0xfeff ? 'utf-32be' : undefined;
}

/** Spring puts the charset in `content_encoding`. iconv-lite also knows names that are not charsets. */
function isOtherCharset(name: string): boolean {
  return !/^(utf-?8|binary|base64|hex|)$/.test(name) && /^[\w.:-]+$/.test(name) && iconv.encodingExists(name);
}

/** The bytes as text, if they are text that converts back to the same bytes. */
export function readText(bytes: Buffer, declared: string[]): (TextEncoding & { text: string }) | undefined {
  const named = charsetOfMark(bytes) ?? declared.find(isOtherCharset);
  // Without a mark, UTF-16 is told by where the zero byte of its first character is.
  const charset = named && /^utf-?16$/.test(named) ? (bytes[0] === 0 ? 'utf-16be' : 'utf-16le') : named;
  let text: string;
  if (charset) {
    text = iconv.decode(bytes, charset, { stripBOM: false });
    if (!iconv.encode(text, charset).equals(bytes)) return isUtf8(bytes) ? readText(bytes, []) : undefined;
  } else if (isUtf8(bytes)) {
    text = bytes.toString();
  } else {
    return undefined;
  }
  if (looksBinary.test(text)) return undefined;
  return text.startsWith('\uFEFF')
    ? { text: text.slice(1), charset, byteOrderMark: true }
    : { text, charset };
}

export function writeText(text: string, { charset = 'utf-8', byteOrderMark }: TextEncoding): Buffer {
  const marked = byteOrderMark ? `\uFEFF${text}` : text;
  if (charset === 'utf-8' && !/\p{Surrogate}/u.test(text)) return Buffer.from(marked);
  if (!/^utf-?8$/i.test(charset) && !isOtherCharset(charset.toLowerCase())) {
    throw new Problem(`"${charset}" is not a known charset. Use a name such as "utf-8" or "iso-8859-1".`);
  }
  const survives = (part: string): boolean =>
    iconv.decode(iconv.encode(part, charset), charset, { stripBOM: false }) === part;
  if (!survives(marked)) {
    const lost = Array.from(marked).find((character) => !survives(character));
    throw new Problem(
      `The body's charset, ${charset}, has no ${JSON.stringify(lost)}. Remove that character.`,
    );
  }
  return iconv.encode(marked, charset);
}
