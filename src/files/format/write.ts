import { decodeBody, isStructured, type DecodedBody } from '../../message/body/decode';
import { interpret, interpretBody } from '../../message/body/interpret';
import { account, diagnose } from '../../message/failure/diagnose';
import { indentJson } from '../../base/json/layout';
import type { Message, Properties } from '../../message/message';
import { propertyOrder } from '../../message/wire/layout';
import { exactBody, readableBody, type StoredBody } from './body';
import type { MessageSource } from './schema';
import { deeper, objectJson, tableJson, timestampJson, type Margin } from '../../message/header-json/write';

/** Writes an informational member on one line, so that the message itself is nearer the top. */
function plainJson(value: object | undefined, margin: Margin): string | undefined {
  if (!value || margin === undefined) return value && JSON.stringify(value);
  return indentJson(JSON.stringify(value)).replace(/\n */g, ' ');
}

function propertiesJson(properties: Properties, margin: Margin): string | undefined {
  const entries: [string, string][] = [];
  for (const name of propertyOrder) {
    const value = properties[name];
    if (value === undefined || typeof value === 'object') continue;
    entries.push([name, typeof value === 'bigint' ? timestampJson(value) : JSON.stringify(value)]);
  }
  return entries.length > 0 ? objectJson(entries, margin) : undefined;
}

interface Layout {
  summary?: string;
  source?: MessageSource;
  /** Puts the body above the headers, which may fill a screen. */
  bodyFirst?: boolean;
}

function messageJson(message: Message, body: StoredBody, layout: Layout, margin: Margin): string {
  const inner = deeper(margin);
  const { headers } = message.properties;
  const { shown, encoding, note } = body;
  const { format } = encoding;
  const implied =
    (format === 'json' || format === 'text') &&
    !(encoding.charset ?? encoding.byteOrderMark ?? encoding.compression ?? note);
  const structured = (): string => (inner === undefined ? shown : indentJson(shown, inner));
  type Members = [string, string | undefined][];
  const metadata: Members = [
    ['properties', propertiesJson(message.properties, inner)],
    ['headers', headers && tableJson(headers, inner)],
  ];
  const content: Members = [
    ['body', isStructured(format) ? structured() : JSON.stringify(shown)],
    ['bodyEncoding', implied ? undefined : plainJson({ ...encoding, note }, inner)],
  ];
  return objectJson(
    [
      ['summary', layout.summary && JSON.stringify(layout.summary)],
      ['version', '1'],
      ['source', plainJson(layout.source, inner)],
      ['exchange', JSON.stringify(message.exchange)],
      ['routingKey', JSON.stringify(message.routingKey)],
      ...(layout.bodyFirst ? [...content, ...metadata] : [...metadata, ...content]),
      ['originalBody', plainJson(body.original, inner)],
    ],
    margin,
  );
}

function documentJson(message: Message, body: DecodedBody, layout: Layout): string {
  const failure = diagnose(message, layout.source?.queue);
  const summary = failure && account(failure);
  return `${messageJson(message, readableBody(message, body), { ...layout, summary }, '')}\n`;
}

/** The text of a `*.amqp.json` file. Scripts read these, so the body is interpreted only with a Protobuf type. */
export function formatMessageFile(message: Message, source?: MessageSource): string {
  const decoded = decodeBody(message);
  const interpreted = isStructured(decoded.encoding.format) ? decoded : interpret(message, decoded);
  return documentJson(message, interpreted.encoding.messageType ? interpreted : decoded, { source });
}

/** What a message's tab shows: a `*.amqp.json` file whose body is as readable as it can be made. */
export function formatMessageTab(message: Message, source?: MessageSource, expansionLimit?: number): string {
  return documentJson(message, interpretBody(message, expansionLimit), { source, bodyFirst: true });
}

/** One line of a `*.amqp.jsonl` file. */
export function formatMessageLine(message: Message, source?: MessageSource): string {
  return `${messageJson(message, exactBody(message), { source }, undefined)}\n`;
}
