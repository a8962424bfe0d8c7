import type { Node } from 'jsonc-parser';
import * as v from 'valibot';
import { member, type JsonDocument } from '../../base/json/document';
import { fromBase64 } from '../../message/body/encode';
import { integerField } from '../../message/fields';
import { fieldOf } from '../../message/headers';
import { stringField, type Field, type Properties, type Table } from '../../message/message';
import { decodeText } from '../../message/wire/text';
import { readTable } from '../../message/header-json/read';
import { validate } from '../input/validate';
import { pascalCase, propertyEntries, readForeignProperties } from './properties';

/** Milliseconds or, from later releases, a .NET TimeSpan: `[days.]hh:mm:ss[.fraction]`. */
const expirationText = /^\d*$|^(?:(\d{1,8})\.)?(\d\d):(\d\d):(\d\d(?:\.\d+)?)$/;

const schema = v.object({
  ...propertyEntries(pascalCase),
  Expiration: v.nullish(
    v.pipe(v.string(), v.regex(expirationText, 'milliseconds or a time such as "00:01:00"')),
  ),
});

function milliseconds(expiration: string): string {
  const [, days = 0, hours, minutes, seconds] = expirationText.exec(expiration) ?? [];
  if (seconds === undefined) return expiration;
  const wholeMinutes = (Number(days) * 24 + Number(hours)) * 60 + Number(minutes);
  return String(Math.round((wholeMinutes * 60 + Number(seconds)) * 1000));
}

/** The .NET client holds strings as bytes, and wraps times and byte arrays in objects. */
function wireField(field: Field): Field {
  if (field.type === 'string') {
    const bytes = fromBase64(field.value, "A header's text");
    return stringField(decodeText(bytes, 0, bytes.length));
  }
  if (field.type === 'array') return { type: 'array', value: field.value.map(wireField) };
  if (field.type !== 'table') return field;
  const [name, only] = (field.value.length === 1 && field.value[0]) || [];
  if (name === 'UnixTime' && (only?.type === 'int32' || only?.type === 'int64'))
    return integerField('timestamp', BigInt(only.value));
  if (name === 'Bytes' && only?.type === 'string')
    return { type: 'bytes', value: fromBase64(only.value, "A header's bytes") };
  return { type: 'table', value: wireTable(field.value) };
}

const wireTable = (table: Table): Table => table.map(([name, field]) => [name, wireField(field)]);

function readHeaders(document: JsonDocument, node: Node): Table {
  const headers = document.at(node, () => wireTable(readTable(document, node, false)));
  const deaths = fieldOf(headers, 'x-death');
  for (const death of deaths?.type === 'array' ? deaths.value : []) {
    const count = death.type === 'table' ? death.value.find(([name]) => name === 'count') : undefined;
    if (count?.[1].type === 'int32') count[1] = { type: 'int64', value: BigInt(count[1].value) };
  }
  return headers;
}

/** Hosepipe's `*.properties.txt`: EasyNetQ's `MessageProperties`, as Json.NET writes any object. */
export function readHosepipeProperties(document: JsonDocument): Properties {
  const { root } = document;
  validate(schema, document, root, ['Headers']);
  const isSet = (name: string): boolean => {
    const flag = member(root, `${name}Present`);
    return flag ? flag.value === true : member(root, name)?.value !== 0;
  };
  const plainMembers = root.children?.filter((property) => {
    const name = String(property.children?.[0]?.value);
    return name !== 'Headers' && isSet(name);
  });
  const properties = readForeignProperties(document, { ...root, children: plainMembers }, pascalCase, false);
  if (properties.expiration) properties.expiration = milliseconds(properties.expiration);
  const headers = member(root, 'Headers');
  if (headers?.children?.length) properties.headers = readHeaders(document, headers);
  return properties;
}
