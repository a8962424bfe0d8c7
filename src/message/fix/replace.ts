import { endOfString } from '../../base/json/layout';
import { stringAt } from '../../base/json/lookup';
import { writeText } from '../body/charset';
import { decodeBody, isJson } from '../body/decode';
import { dataIn, maxLayers, openStrings } from '../body/inner-strings';
import { interpret, interpretBody } from '../body/interpret';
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

export function replaceStep(edit: ReplaceEdit): (message: Message) => Message {
  const { text, by, required } = edit;
  return (message) => {
    const decoded = decodeBody(message);
    const { encoding, undecoded } = interpret(message, decoded);
    const isText = decoded.encoding.format === 'json' || decoded.encoding.format === 'text';
    if (!isText || undecoded || encoding.format === 'protobuf' || encoding.format === 'amqp-1.0')
      throw new Unfit('The body is not text, so no text can be replaced in it.');
    const parts = partsAround(decoded.text, text, edit);
    if (parts.length === 1) {
      if (required && partsAround(decoded.text, by, edit).length === 1)
        throw new Unfit('The body does not have the text to replace.');
      return message;
    }
    const edited = parts.join(by);
    const wasJson = encoding.format === 'json' || encoding.format === 'nested-json';
    if (wasJson && !isJson(edited)) throw new Unfit('The replacement would make the body invalid JSON.');
    if (encoding.format === 'nested-json' && heldCount(edited) < heldCount(decoded.text))
      throw new Unfit('The replacement would break the JSON or PHP data that the body holds in a string.');
    const bytes = orUnfit(charsetRefusal, () => writeText(edited, decoded.encoding));
    const result = withBytes(message, decoded, bytes);
    if (encoding.format === 'php' && interpretBody(result).encoding.format !== 'php')
      throw new Unfit(
        'The replacement would break the PHP-serialised body, which records the length of each text.',
      );
    return result;
  };
}
