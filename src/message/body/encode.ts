import { Problem } from '../../base/problem';
import { jsonToBinary } from './binary-json';
import { writeText } from './charset';
import { compress } from './compression';
import { isInterpreted, type BodyEncoding } from './decode';

/** Node's own decoder skips what it does not understand, which would change a body silently. */
export function fromBase64(text: string, what: string): Buffer {
  const bare = text.replace(/\s+/g, '').replace(/={1,2}$/, '');
  if (/[^\w+/-]/.test(bare) || bare.length % 4 === 1) throw new Problem(`${what} is not valid base64.`);
  return Buffer.from(bare, 'base64');
}

/** @param shown Compact JSON for the structured formats, otherwise the text or its base64. */
export function encodeBody(shown: string, encoding: BodyEncoding): Buffer {
  const { format, compression } = encoding;
  if (isInterpreted(format))
    throw new Problem(
      `The format "${format}" needs "originalBody". Put that back, or choose another format.`,
    );
  const bytes =
    format === 'base64'
      ? fromBase64(shown, 'The body')
      : format === 'msgpack' || format === 'cbor'
        ? jsonToBinary(shown, format)
        : writeText(shown, encoding);
  return compression ? compress(bytes, compression) : bytes;
}
