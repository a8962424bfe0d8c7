import type { Node } from 'jsonc-parser';
import { isStructured } from '../../message/body/decode';
import { JsonDocument, member } from '../../base/json/document';
import { compactJson } from '../../base/json/layout';
import type { Properties } from '../../message/message';
import { checkedMessage, type MessageFormat, type SavedMessage } from '../input/saved-message';
import { validate } from '../input/validate';
import { bodyBytes } from './body';
import { readTable, readTimestamp } from '../../message/header-json/read';
import { messageFileSchema } from './schema';

function read(document: JsonDocument, node: Node): SavedMessage {
  const version = member(node, 'version');
  if (version?.type === 'number' && Number(version.value) > 1) {
    throw document.problem(version, 'This file is from a later release. Update Queue Inspector to open it.');
  }
  const file = validate(messageFileSchema, document, node, ['body', 'headers']);
  const bodyNode = member(node, 'body') ?? node;
  const headers = member(node, 'headers');
  const timestamp = member(member(node, 'properties'), 'timestamp');
  const properties = Object.fromEntries(
    Object.entries(file.properties ?? {}).filter(([, value]) => value !== null),
  ) as Properties;
  if (timestamp && timestamp.type !== 'null') properties.timestamp = readTimestamp(document, timestamp);
  if (headers && headers.type !== 'null') properties.headers = readTable(document, headers, true);

  const isText = bodyNode.type === 'string';
  const { note, format = isText ? 'text' : 'json', ...rest } = file.bodyEncoding ?? {};
  if (!isText && !isStructured(format)) {
    throw document.problem(bodyNode, `With the format "${format}", "body" must be a string.`);
  }
  const shown = isStructured(format) ? compactJson(document.source(bodyNode)) : String(bodyNode.value);
  const body = document.at(bodyNode, () =>
    bodyBytes({ shown, encoding: { format, ...rest }, original: file.originalBody }),
  );
  const exchange = file.exchange ?? '';
  const routingKey = file.routingKey ?? '';
  return {
    message: checkedMessage(document, node, { exchange, routingKey, properties, body }),
    hasRoute: exchange !== '' || routingKey !== '',
    source: file.source,
    ...(file.target && { target: file.target }),
  };
}

const ownNames = new Set(Object.keys(messageFileSchema.entries));

export const ownFormat: MessageFormat = {
  recognises(names) {
    const known = names.filter((name) => ownNames.has(name)).length;
    return (names.includes('body') || names.includes('routingKey')) && known > names.length - known;
  },
  read,
};

/** Reads the text of one `*.amqp.json` document. */
export function parseMessageFile(text: string): SavedMessage {
  const document = new JsonDocument(text);
  return read(document, document.root);
}
