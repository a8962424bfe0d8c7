import { isUtf8 } from 'node:buffer';
import { createHash } from 'node:crypto';
import { spacedLike } from '../../base/json/spacing';
import { binaryToJson, formatNames, jsonToBinary, type BinaryFormat } from '../../message/body/binary-json';
import { readText } from '../../message/body/charset';
import { compress, expand } from '../../message/body/compression';
import {
  defaultExpansionLimit,
  isInterpreted,
  isJson,
  isStructured,
  type BodyEncoding,
  type DecodedBody,
} from '../../message/body/decode';
import { applyEdit } from '../../message/body/edit';
import { encodeBody, fromBase64 } from '../../message/body/encode';
import { compactJson, measureJson } from '../../base/json/layout';
import type { Message } from '../../message/message';
import { Problem } from '../../base/problem';

/** A body as a file holds it. */
export interface StoredBody {
  /** Compact JSON for the structured formats, otherwise the text or its base64. */
  shown: string;
  encoding: BodyEncoding;
  note?: string;
  original?: { checksum: string; base64: string };
}

/** Tells whether the body was edited, without needing to decode the original again. */
function checksum(shown: string, encoding: BodyEncoding): string {
  const { format, charset, byteOrderMark, compression, messageType = '' } = encoding;
  const recipe = [format, charset ?? '', byteOrderMark ? 'bom' : '', compression ?? ''].join();
  return createHash('sha256').update(`${recipe}${messageType}\n`).update(shown).digest('hex').slice(0, 16);
}

/** The body decoded for reading, with its bytes beside it wherever that form cannot reproduce them. */
export function readableBody(message: Message, { encoding, text, bytes, note }: DecodedBody): StoredBody {
  const { format } = encoding;
  const shown =
    format === 'base64' ? bytes.toString('base64') : isStructured(format) ? compactJson(text) : text;
  // A compressor's or binary encoder's output may change with its version, so such bodies keep their original bytes.
  const exact = !encoding.compression && (format === 'json' ? shown === text : !isStructured(format));
  if (exact) return { shown, encoding, note };
  const original = { checksum: checksum(shown, encoding), base64: message.body.toString('base64') };
  return { shown, encoding, note, original };
}

/** The most readable form that reproduces the bytes without a second copy. Dumps use it: it is quick, and holds the body once. */
export function exactBody({ body }: Message): StoredBody {
  if (!isUtf8(body)) return { shown: body.toString('base64'), encoding: { format: 'base64' } };
  const shown = body.toString();
  const shape = shown.startsWith('{') || shown.startsWith('[') ? measureJson(shown) : undefined;
  return { shown, encoding: { format: shape?.compact && !shape.tooDeep && isJson(shown) ? 'json' : 'text' } };
}

/** Whether a body comes out the same from the JSON that shows it. */
export function survivesJson(bytes: Buffer, format: BinaryFormat): boolean {
  return jsonToBinary(binaryToJson(bytes, format), format).equals(bytes);
}

export function bodyBytes({ shown, encoding, original }: StoredBody): Buffer {
  if (!original) return encodeBody(shown, encoding);
  const originalBytes = fromBase64(original.base64, '"originalBody"');
  if (original.checksum === checksum(shown, encoding)) return originalBytes;

  const { format, compression, charset } = encoding;
  const expanded = (): Buffer =>
    compression ? expand(originalBytes, [compression], defaultExpansionLimit).bytes : originalBytes;
  if (isInterpreted(format)) {
    const edited = applyEdit(
      expanded(),
      encoding,
      shown,
      (json) => checksum(json, encoding) === original.checksum,
    );
    return compression ? compress(edited, compression) : edited;
  }
  if ((format === 'msgpack' || format === 'cbor') && !survivesJson(expanded(), format)) {
    throw new Problem(
      `This ${formatNames[format]} body has types that JSON cannot express, such as bytes, times or whole ` +
        'floats, so an edit would change other values too. Undo the edit, or delete "originalBody" to accept that.',
    );
  }
  const before = format === 'json' ? readText(expanded(), charset ? [charset] : [])?.text : undefined;
  return encodeBody(before !== undefined && isJson(before) ? spacedLike(before, shown) : shown, encoding);
}
