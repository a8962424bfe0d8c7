import type { Node } from 'jsonc-parser';
import type { JsonDocument } from '../../base/json/document';
import type { Message } from '../../message/message';
import { WireWriter } from '../../message/wire/writer';
import type { MessageSource, MessageTarget } from '../format/schema';

export interface SavedMessage {
  message: Message;
  /** False when the file names no exchange or routing key, so that publishing needs a target. */
  hasRoute: boolean;
  source?: MessageSource;
  /** The connection that a new message is meant for. */
  target?: MessageTarget;
  /** What the tool that wrote the file may have changed. */
  caveat?: string;
}

/** A way of writing a message as one JSON object. */
export interface MessageFormat {
  /** Decides by the names of the object's members. */
  recognises(names: string[]): boolean;
  read(document: JsonDocument, node: Node, path: string): SavedMessage | Promise<SavedMessage>;
}

/** How many of an object's member names are among a format's. */
export const countKnown = (names: string[], known: string[]): number =>
  known.filter((name) => names.includes(name)).length;

/** Encodes a message once, so that what AMQP cannot carry is found before anything is published. */
export function checkedMessage(document: JsonDocument, node: Node, message: Message): Message {
  const { exchange, routingKey, properties } = message;
  document.at(node, () =>
    new WireWriter().shortString(exchange).shortString(routingKey).properties(properties),
  );
  return message;
}
