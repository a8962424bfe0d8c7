import { compactJson, maxJsonDepth, measureJson } from '../../base/json/layout';
import { describeError, Problem } from '../../base/problem';
import type { Message } from '../message';
import { isAmqp10, parseSections, sectionsJson } from './amqp10';
import { decodeBody, isJson, type BodyEncoding, type DecodedBody } from './decode';
import { openStrings } from './inner-strings';
import { byFieldNumbers, typeFor } from './protobuf/catalogue';
import { ProtobufDecoder } from './protobuf/decode';
import { guessProtobuf } from './protobuf/guess';
import { readPhp } from './serialised-php';
import { describeUndecoded, type Undecoded } from './undecoded';

/** A body as people read it. Unlike a `DecodedBody`'s, its text may not be enough to make the bytes again. */
export interface InterpretedBody extends DecodedBody {
  undecoded?: Undecoded;
}

type Reading = Pick<BodyEncoding, 'format' | 'messageType'> & { json: string; note?: string };

export const isGuess = ({ format, messageType }: BodyEncoding): boolean =>
  format === 'protobuf' && !messageType;

function readProtobuf(message: Message, { encoding, text, bytes }: DecodedBody): Reading | undefined {
  const contentType = message.properties.contentType ?? '';
  const declared = /protobuf|[/+-]proto\b/i.test(contentType);
  // A message of short strings can be valid text, and then begins with the tag of field 1: a line feed.
  const binary =
    encoding.format === 'base64' || (text.startsWith('\n') && !/text|xml|json/i.test(contentType));
  const type = declared || binary ? typeFor(message) : undefined;
  if (!type && !declared) return undefined;
  if (!type || type === byFieldNumbers) {
    const note = 'A guess: without a Protobuf type, fields have only numbers, and values may be misread.';
    return { format: 'protobuf', json: guessProtobuf(bytes), note };
  }
  const decoder = new ProtobufDecoder();
  const json = decoder.message(type, bytes);
  const count = decoder.unknownFields;
  const note = `${count} unknown field${count === 1 ? '' : 's'}: ${type.name} may be the wrong type, or out of date.`;
  return { format: 'protobuf', messageType: type.name, json, note: count > 0 ? note : undefined };
}

function readBytes(message: Message, decoded: DecodedBody): Reading | undefined {
  const { bytes } = decoded;
  if (isAmqp10(bytes)) return { format: 'amqp-1.0', json: sectionsJson(parseSections(bytes)) };
  const php = readPhp(bytes);
  return php === undefined ? readProtobuf(message, decoded) : { format: 'php', json: php };
}

/** With the data in its strings, unless that would nest too deep. */
export function withOpenStrings(json: string): string {
  const opened = openStrings(json);
  return opened === json || measureJson(opened).tooDeep ? json : opened;
}

/** Reads what `decodeBody` leaves as bytes or as one escaped line. Never throws, and returns `decoded` if there is no more to read. */
export function interpret(message: Message, decoded: DecodedBody): InterpretedBody {
  const { encoding, text, bytes } = decoded;
  const { format, compression } = encoding;
  if (format === 'msgpack' || format === 'cbor' || decoded.note || bytes.length === 0) return decoded;
  if (format === 'json' || (/^"\s*[[{aOC]/.test(text) && isJson(text))) {
    const opened = withOpenStrings(text);
    return opened === text
      ? decoded
      : { encoding: { ...encoding, format: 'nested-json' }, text: compactJson(opened), bytes };
  }
  const undecoded = describeUndecoded(message, bytes);
  if (undecoded) return { ...decoded, undecoded, note: `The body is ${undecoded.format}.` };
  try {
    const reading = readBytes(message, decoded);
    if (!reading) return decoded;
    const { json, note, ...how } = reading;
    if (measureJson(json).tooDeep)
      throw new Problem(`The body nests past the limit of ${maxJsonDepth} levels.`);
    return { encoding: { ...how, compression }, text: withOpenStrings(json), bytes, note };
  } catch (error) {
    return { ...decoded, note: describeError(error) };
  }
}

export function interpretBody(message: Message, limit?: number): InterpretedBody {
  return interpret(message, decodeBody(message, limit));
}
