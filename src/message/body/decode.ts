import { maxJsonDepth, measureJson } from '../../base/json/layout';
import { isShallowJson } from '../../base/json/validate';
import type { Message } from '../message';
import { describeError } from '../../base/problem';
import { binaryToJson, type BinaryFormat } from './binary-json';
import { readText, type TextEncoding } from './charset';
import { expand, type Compression } from './compression';

/** Shown as JSON that leaves something out, so an edit is made in the original bytes. See `interpret.ts`. */
const interpretedFormats = ['php', 'amqp-1.0', 'protobuf', 'nested-json'] as const;

export const bodyFormats = ['json', 'text', 'base64', 'msgpack', 'cbor', ...interpretedFormats] as const;
export type BodyFormat = (typeof bodyFormats)[number];

/** How to encode the displayed text back into the body's bytes. */
export interface BodyEncoding extends TextEncoding {
  format: BodyFormat;
  compression?: Compression;
  /** For `protobuf`. Without it, the fields are a guess. */
  messageType?: string;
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

export function isInterpreted(format: BodyFormat): boolean {
  return interpretedFormats.some((each) => each === format);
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
  const format = bracketed && isShallowJson(text) ? 'json' : 'text';
  const tooDeep = bracketed && format === 'text' && measureJson(text).tooDeep;
  return {
    encoding: { format, charset: read.charset, byteOrderMark: read.byteOrderMark, compression },
    text,
    bytes,
    note: tooDeep ? `The body nests past the limit of ${maxJsonDepth} levels.` : note,
  };
}
