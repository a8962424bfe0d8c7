import { maxJsonDepth, measureJson } from '../../base/json/layout';
import type { Message } from '../message';
import { describeError } from '../../base/problem';
import { binaryToJson, type BinaryFormat } from './binary-json';
import { readText, type TextEncoding } from './charset';
import { expand, type Compression } from './compression';

export const bodyFormats = ['json', 'text', 'base64', 'msgpack', 'cbor'] as const;
export type BodyFormat = (typeof bodyFormats)[number];

/** How to encode the displayed text back into the body's bytes. */
export interface BodyEncoding extends TextEncoding {
  format: BodyFormat;
  compression?: Compression;
}

export interface DecodedBody {
  encoding: BodyEncoding;
  /** JSON for the structured formats, the text for `text`, and empty for `base64`. */
  text: string;
  /** The body without its compression. */
  bytes: Buffer;
  /** Why the body is not decoded further. */
  note?: string;
}

export const defaultExpansionLimit = 64 * 2 ** 20;

export function isStructured(format: BodyFormat): boolean {
  return format !== 'text' && format !== 'base64';
}

function binaryFormatOf(contentType: string): BinaryFormat | undefined {
  if (/msgpack|messagepack/.test(contentType)) return 'msgpack';
  return /[/+]cbor\b/.test(contentType) ? 'cbor' : undefined;
}

export function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

/** Never throws: what cannot be decoded is shown as it is, with a note. */
export function decodeBody({ body, properties }: Message, limit = defaultExpansionLimit): DecodedBody {
  const contentType = properties.contentType?.toLowerCase() ?? '';
  const encodings = properties.contentEncoding?.toLowerCase().split(/[\s,;:]+/) ?? [];
  const { bytes, compression, note } = expand(body, encodings, limit);
  const opaque = (why?: string): DecodedBody => ({
    encoding: { format: 'base64', compression },
    text: '',
    bytes,
    note: why,
  });

  const binary = binaryFormatOf(contentType);
  if (binary && !note) {
    try {
      return { encoding: { format: binary, compression }, text: binaryToJson(bytes, binary), bytes };
    } catch (error) {
      return opaque(describeError(error));
    }
  }

  const charset = /charset\s*=\s*"?([^\s";]+)/.exec(contentType)?.[1];
  const read = readText(bytes, charset ? [charset] : encodings);
  if (!read) return opaque(note);
  const { text } = read;
  const bracketed = /^\s*[[{]/.test(text);
  const tooDeep = bracketed && measureJson(text).tooDeep;
  const format = bracketed && !tooDeep && isJson(text) ? 'json' : 'text';
  return {
    encoding: { format, charset: read.charset, byteOrderMark: read.byteOrderMark, compression },
    text,
    bytes,
    note: tooDeep ? `The body nests past the limit of ${maxJsonDepth} levels.` : note,
  };
}
