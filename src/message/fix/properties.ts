import { JsonDocument } from '../../base/json/document';
import { Problem } from '../../base/problem';
import type { Message, Properties } from '../message';
import { WireWriter } from '../wire/writer';
import type { PathEdit } from './edit-types';
import { Findings } from './findings';
import { parsePath, type PropertyName } from './path';
import { readTimestamp } from '../header-json/read';
import { timestampJson } from '../header-json/write';

type Value = Properties[PropertyName];

const notFreeText = new Set<PropertyName>(['deliveryMode', 'priority', 'timestamp', 'expiration']);

export const propertyJson = (value: NonNullable<Value>): string =>
  typeof value === 'bigint' ? timestampJson(value) : JSON.stringify(value);

/** As in a message file, `null` is a property that is not set. */
function readProperty(name: PropertyName, json: string): Value {
  const document = new JsonDocument(json);
  const value = document.value();
  if (value === null) return undefined;
  if (name === 'timestamp') return readTimestamp(document, document.root);
  if (name === 'deliveryMode' || name === 'priority') {
    if (typeof value === 'number' && value === (value & 255)) return value;
    throw new Problem(`The property ${name} is a whole number from 0 to 255. Write one without quotes.`);
  }
  if (name === 'expiration' && /^\d+$/.test(json.trim())) return json.trim();
  if (typeof value !== 'string') throw new Problem(`The property ${name} is text. Put it in double quotes.`);
  new WireWriter().shortString(value);
  return value;
}

function checkSendable(name: PropertyName, value: Value): void {
  if (name === 'expiration' && value !== undefined && !/^\d+$/.test(String(value)))
    throw new Problem('The broker takes only milliseconds as an expiration. Write digits, such as "60000".');
  if (name === 'deliveryMode' && Number(value) > 2)
    throw new Problem('There is no such delivery mode. Write 1 for transient, or 2 for persistent.');
}

function withProperty(message: Message, name: PropertyName, value: Value): Message {
  const { [name]: old, ...others } = message.properties;
  if (old === value) return message;
  return { ...message, properties: value === undefined ? others : { ...others, [name]: value } };
}

function renameStep(edit: PathEdit, name: PropertyName, newName: string): (message: Message) => Message {
  const { rest: to } = parsePath(`properties.${newName}`) as { rest: PropertyName };
  if (notFreeText.has(name) || notFreeText.has(to))
    throw new Problem(`${name} and ${to} hold different kinds of value. Set one, and remove the other.`);
  return (message) => {
    const findings = new Findings(edit);
    const value = message.properties[name];
    const renames = findings.renames(value !== undefined, message.properties[to] !== undefined);
    findings.conclude();
    return renames ? withProperty(withProperty(message, name, undefined), to, value) : message;
  };
}

export function propertyStep(edit: PathEdit, name: PropertyName): (message: Message) => Message {
  if (edit.kind === 'unset') return (message) => withProperty(message, name, undefined);
  if (edit.kind === 'rename') return renameStep(edit, name, edit.to);
  const value = readProperty(name, edit.json);
  checkSendable(name, value);
  const from = edit.from === undefined ? undefined : readProperty(name, edit.from);
  return (message) => {
    const findings = new Findings(edit);
    const old = message.properties[name];
    const isMissing = old === undefined && value !== undefined;
    const sets = isMissing ? findings.adds(edit) : findings.overwrites(edit, old === value, old === from);
    findings.conclude();
    return sets ? withProperty(message, name, value) : message;
  };
}
