import { canonicalJson, spliced } from '../../base/json/splice';
import { binaryToJson, formatNames, jsonToBinary, type BinaryFormat } from '../body/binary-json';
import { writeText } from '../body/charset';
import { compress } from '../body/compression';
import { decodeBody, type DecodedBody } from '../body/decode';
import { editable } from '../body/edit';
import { interpret, isGuess } from '../body/interpret';
import type { Message } from '../message';
import { Unfit, type PathEdit } from './edit-types';
import { Findings } from './findings';
import { forJson, JsonEditor } from './json-edit';

/** A body's fields as JSON, and the way back to its uncompressed bytes. */
export interface Fields {
  json: string;
  write: (json: string) => Buffer;
  /** The reason to give if `write` refuses. Its own may quote the body. */
  refusal: string;
}

export const charsetRefusal = "The body's charset lacks a character of the new text.";

const refusals: Partial<Record<string, string>> = {
  php: 'In a PHP-serialised body, values can be changed, but not added, removed or renamed.',
  'amqp-1.0':
    'In an AMQP 1.0 body, values can be changed within their types, but not added, removed or renamed.',
  protobuf: "The edit does not fit the body's Protobuf type, or would lose unknown fields.",
};

function binaryFields({ text, bytes }: DecodedBody, format: BinaryFormat): Fields {
  const refusal = `The ${formatNames[format]} body cannot be encoded again without changing other values or their types.`;
  const write = (json: string): Buffer => {
    const edited = jsonToBinary(json, format);
    const isExact =
      jsonToBinary(text, format).equals(bytes) && binaryToJson(edited, format) === canonicalJson(json);
    if (!isExact) throw new Unfit(refusal);
    return edited;
  };
  return { json: text, write, refusal };
}

/** Undefined for a body that has no fields, or only guessed ones. */
export function fieldsOf(message: Message, decoded: DecodedBody): Fields | undefined {
  const { format } = decoded.encoding;
  if (format === 'msgpack' || format === 'cbor') return binaryFields(decoded, format);
  const { encoding } = format === 'json' ? decoded : interpret(message, decoded);
  if (encoding.format === 'json' || encoding.format === 'nested-json')
    return { json: decoded.text, write: (json) => writeText(json, encoding), refusal: charsetRefusal };
  const refusal = refusals[encoding.format];
  if (!refusal || isGuess(encoding)) return undefined;
  const { json, write } = editable(decoded.bytes, encoding);
  return json === undefined ? undefined : { json, write, refusal };
}

export function orUnfit<T>(reason: string, attempt: () => T): T {
  try {
    return attempt();
  } catch (error) {
    throw error instanceof Unfit ? error : new Unfit(reason);
  }
}

export function withBytes(message: Message, { encoding, bytes: old }: DecodedBody, bytes: Buffer): Message {
  if (bytes.equals(old)) return message;
  return { ...message, body: encoding.compression ? compress(bytes, encoding.compression) : bytes };
}

const heldPhpRefusal = 'In PHP-serialised data, values can be changed, but not added, removed or renamed.';

export function bodyStep(edit: PathEdit, path: string): (message: Message) => Message {
  const prepared = forJson(edit);
  return (message) => {
    const decoded = decodeBody(message);
    const fields = fieldsOf(message, decoded);
    if (!fields) throw new Unfit('The body is not JSON, or another format whose fields can be edited.');
    const findings = new Findings(edit);
    const splices = orUnfit(heldPhpRefusal, () =>
      new JsonEditor(fields.json, prepared, findings).splices(path),
    );
    findings.conclude();
    if (splices.length === 0) return message;
    const bytes = orUnfit(fields.refusal, () => fields.write(spliced(fields.json, splices)));
    return withBytes(message, decoded, bytes);
  };
}
