import type { Node } from 'jsonc-parser';
import * as v from 'valibot';
import { fromBase64 } from '../../message/body/encode';
import { member, type JsonDocument } from '../../base/json/document';
import { compactJson } from '../../base/json/layout';
import { snakeCase } from '../../message/wire/layout';
import { shortText } from '../format/schema';
import { checkedMessage, countKnown, type MessageFormat, type SavedMessage } from '../input/saved-message';
import { validate } from '../input/validate';
import { propertyEntries, readForeignHeaders, readForeignProperties } from './properties';

export const sidecarSuffix = '-headers+properties.json';

const schema = v.strictObject({
  acked: v.optional(v.boolean()),
  content: v.optional(v.unknown()),
  content_format: v.optional(v.literal('base64')),
  headers: v.optional(v.unknown()),
  properties: v.strictObject({
    ...propertyEntries(snakeCase),
    exchange: v.nullish(shortText),
    routing_key: v.nullish(shortText),
  }),
});

/** rabbitmq-dump-queue's `{ headers, properties }`, with the body from elsewhere. */
export function readDumpQueueEnvelope(document: JsonDocument, node: Node, body: Buffer): SavedMessage {
  const file = validate(schema, document, node, ['content', 'headers']);
  const exchange = file.properties.exchange ?? '';
  const routingKey = file.properties.routing_key ?? '';
  const properties = readForeignProperties(document, member(node, 'properties'), snakeCase, true);
  const headers = readForeignHeaders(document, member(node, 'headers'));
  if (headers) properties.headers = headers;
  return {
    message: checkedMessage(document, node, { exchange, routingKey, properties, body }),
    hasRoute: exchange !== '' || routingKey !== '',
  };
}

function readContent(document: JsonDocument, node: Node, content: Node): Buffer {
  if (content.type !== 'string') return Buffer.from(compactJson(document.source(content)));
  const text = String(content.value);
  if (member(node, 'content_format')) return document.at(content, () => fromBase64(text, '"content"'));
  // Go writes a real U+FFFD as it is, and this escape in place of a byte that is not UTF-8.
  if (text.includes('\uFFFD') && document.source(content).includes('\\ufffd')) {
    throw document.problem(
      content,
      'The tool that wrote this file damaged its binary body. Dump the message again.',
    );
  }
  return Buffer.from(text);
}

/** The `msg-0000.json` files of rabbitmq-dump-queue's fork. */
export const dumpQueueFork: MessageFormat = {
  recognises(names) {
    const known = countKnown(names, Object.keys(schema.entries));
    if (!names.includes('content')) return false;
    // A long `content` hides the names after it.
    if (names.includes('acked') && known === names.length) return true;
    return names.includes('properties') && known >= 3 && known > names.length - known;
  },
  read(document, node) {
    const content = member(node, 'content');
    if (!content || content.type === 'null') {
      throw document.problem(
        content ?? node,
        'The body is lost: the tool that wrote this file saves null for a body that is not JSON. Dump the message again.',
      );
    }
    const saved = readDumpQueueEnvelope(document, node, readContent(document, node, content));
    const mayBeRounded = content.type !== 'string' && /[:,[]\s*-?\d{16}/.test(document.source(content));
    return mayBeRounded
      ? {
          ...saved,
          caveat: 'The fork of rabbitmq-dump-queue rounds long numbers, and some bodies have such numbers.',
        }
      : saved;
  },
};
