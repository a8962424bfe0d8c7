import { isUtf8 } from 'node:buffer';
import { parseExact } from '../../base/json/document';
import { measureJson } from '../../base/json/layout';
import { memoize } from '../../base/memoize';

/** Parses JSON that a framework wrote. Undefined for anything else. */
export function parseJson(text: string | undefined): unknown {
  try {
    return text === undefined || measureJson(text).tooDeep ? undefined : parseExact(text);
  } catch {
    return undefined;
  }
}

/** Searching for bytes spares their encoding for each message. */
const quoted = memoize((marker) => Buffer.from(`"${marker}"`));

/** The parsed body, if it is a JSON object that mentions `marker`. Every message is asked, so that is looked for first. */
export function jsonBodyWith(body: Buffer, marker: string): unknown {
  return body[0] === 0x7b && body.includes(quoted(marker)) && isUtf8(body)
    ? parseJson(body.toString())
    : undefined;
}
