import { existsSync } from 'node:fs';
import * as v from 'valibot';
import { Problem } from '../../base/problem';
import type { Properties } from '../../message/message';
import { shortText } from '../format/schema';
import { readCompanion } from '../input/companion';
import { readBody } from '../input/limits';
import { checkedMessage, type SavedMessage } from '../input/saved-message';
import { validate } from '../input/validate';
import { readHosepipeProperties } from './hosepipe-properties';

// EasyNetQ's Hosepipe writes `<queue>.<n>.message.txt`, `.properties.txt` and `.info.txt`.

const partName = /(?<=\.\d+\.)(message|properties|info)\.txt$/;
const part = (path: string, name: string): string => path.replace(partName, `${name}.txt`);

const infoSchema = v.object({ Exchange: shortText, RoutingKey: shortText, Queue: v.nullish(v.string()) });

/** The body's file of the message that `path` is a part of. Anyone may use such a name, so it is not enough. */
export async function hosepipeBodyPath(
  path: string,
  head: () => Promise<string>,
): Promise<string | undefined> {
  if (!partName.test(path)) return undefined;
  const body = part(path, 'message');
  const isPart =
    (existsSync(body) && ['properties', 'info'].some((name) => existsSync(part(path, name)))) ||
    (path !== body && /"(ConsumerTag|ContentTypePresent)"/.test(await head()));
  return isPart ? body : undefined;
}

/** With `b:true` Hosepipe writes bodies in base64, and records nowhere that it did. */
function decodeBody(
  file: Buffer,
  { contentType = '', contentEncoding = '' }: Properties,
): { body: Buffer; caveat?: string } {
  if (file.includes('\uFFFD')) {
    throw new Problem(
      'Hosepipe damaged this binary body by saving it as text. Dump the message again with b:true.',
    );
  }
  const text = file.toString('latin1');
  const decoded = Buffer.from(text, 'base64');
  if (text === '' || decoded.toString('base64') !== text) return { body: file };
  const isBinary =
    /gzip|deflate|zstd|^br$/i.test(contentEncoding) ||
    (contentType !== '' && !/^text\/|json|xml/i.test(contentType));
  return isBinary || /^(\{.*\}|\[.*\]|<.*>)$/s.test(decoded.toString().trim())
    ? {
        body: decoded,
        caveat: 'Some of the bodies from Hosepipe are base64, as b:true writes them, and were decoded.',
      }
    : {
        body: file,
        caveat:
          'Some of the bodies from Hosepipe are taken as text, but are base64 if it was run with b:true.',
      };
}

export async function readHosepipe(path: string): Promise<SavedMessage> {
  const file = await readBody(path);
  const info = existsSync(part(path, 'info'))
    ? await readCompanion(part(path, 'info'), (document) => validate(infoSchema, document, document.root))
    : undefined;
  const message = await readCompanion(part(path, 'properties'), (document) =>
    checkedMessage(document, document.root, {
      exchange: info?.Exchange ?? '',
      routingKey: info?.RoutingKey ?? '',
      properties: readHosepipeProperties(document),
      body: file,
    }),
  );
  const { body, caveat } = decodeBody(file, message.properties);
  return {
    message: { ...message, body },
    hasRoute: info !== undefined,
    source: info?.Queue ? { queue: info.Queue } : undefined,
    caveat,
  };
}
