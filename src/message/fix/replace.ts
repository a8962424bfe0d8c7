import { endOfString } from '../../base/json/layout';
import { stringAt } from '../../base/json/lookup';
import { writeText } from '../body/charset';
import { decodeBody, isJson, isStructured, type BodyFormat, type DecodedBody } from '../body/decode';
import { dataIn, maxLayers, openStrings } from '../body/inner-strings';
import { interpret, interpretBody, type InterpretedBody } from '../body/interpret';
import { unescapeLetters } from '../filter/facets';
import type { Message } from '../message';
import { charsetRefusal, orUnfit, withBytes } from './body';
import { Unfit, type ReplaceEdit } from './edit-types';

/** How many strings of valid JSON hold readable JSON or PHP, at any depth. */
function heldCount(json: string, layers = maxLayers): number {
  if (layers === 0 || openStrings(json, 1) === json) return 0;
  let count = 0;
  for (let start = json.indexOf('"'); start >= 0;) {
    const end = endOfString(json, start);
    const data = dataIn(stringAt(json, start, end));
    if (data) count += 1 + heldCount(data.json, layers - 1);
    start = json.indexOf('"', end + 1);
  }
  return count;
}

/** What lies around the occurrences of `text`. */
function partsAround(body: string, text: string, { atStart, atEnd }: ReplaceEdit): string[] {
  if (atStart && atEnd) return body === text ? ['', ''] : [body];
  if (atStart) return body.startsWith(text) ? ['', body.slice(text.length)] : [body];
  if (atEnd) return body.endsWith(text) ? [body.slice(0, body.length - text.length), ''] : [body];
  return body.split(text);
}

function isText({ encoding, text }: DecodedBody, read: InterpretedBody): boolean {
  const { format } = read.encoding;
  if (read.undecoded || format === 'protobuf' || format === 'amqp-1.0') return false;
  // Symfony sends PHP data that is not UTF-8 as base64.
  if (format === 'php' && !text.includes(':')) return false;
  return encoding.format === 'json' || encoding.format === 'text';
}

function checkAbsence(edit: ReplaceEdit, decoded: DecodedBody, read: InterpretedBody): void {
  // The user sees the text, and a filter finds it, so to call the message fine would mislead.
  if (isStructured(read.encoding.format) && unescapeLetters(read.text).includes(edit.text))
    throw new Unfit(
      'The body writes the text with escapes or in another form, so its field must be set instead.',
    );
  if (edit.required && partsAround(decoded.text, edit.by, edit).length === 1)
    throw new Unfit('The body does not have the text to replace.');
}

function checkStructure(message: Message, old: string, edited: string, format: BodyFormat): void {
  const wasJson =
    format === 'json' ||
    format === 'nested-json' ||
    (/json/i.test(message.properties.contentType ?? '') && isJson(old));
  if (wasJson && !isJson(edited)) throw new Unfit('The replacement would make the body invalid JSON.');
  if (format === 'nested-json' && heldCount(edited) < heldCount(old))
    throw new Unfit('The replacement would break the JSON or PHP data that the body holds in a string.');
}

export function replaceStep(edit: ReplaceEdit): (message: Message) => Message {
  return (message) => {
    const decoded = decodeBody(message);
    const read = interpret(message, decoded);
    if (!isText(decoded, read)) throw new Unfit('The body is not text, so no text can be replaced in it.');
    const parts = partsAround(decoded.text, edit.text, edit);
    if (parts.length === 1) {
      checkAbsence(edit, decoded, read);
      return message;
    }
    const edited = parts.join(edit.by);
    checkStructure(message, decoded.text, edited, read.encoding.format);
    const bytes = orUnfit(charsetRefusal, () => writeText(edited, decoded.encoding));
    const result = withBytes(message, decoded, bytes);
    if (read.encoding.format === 'php' && interpretBody(result).encoding.format !== 'php')
      throw new Unfit(
        'The replacement would break the PHP-serialised body, which records the length of each text.',
      );
    return result;
  };
}
