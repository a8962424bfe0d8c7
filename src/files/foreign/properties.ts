import type { Node } from 'jsonc-parser';
import * as v from 'valibot';
import { member, type JsonDocument } from '../../base/json/document';
import type { Properties, Table } from '../../message/message';
import { propertyOrder } from '../../message/wire/layout';
import { readTable, readTimestamp } from '../../message/header-json/read';
import { expiration, octet, shortText } from '../format/schema';

// What other tools' files have in common: AMQP's properties under other names, and headers without types.

export const pascalCase = (name: string): string => name.charAt(0).toUpperCase() + name.slice(1);

/** Schema entries for the properties, as a tool spells them. */
export function propertyEntries(spell: (name: string) => string): Record<string, v.GenericSchema> {
  const special: Record<string, v.GenericSchema> = {
    headers: v.unknown(),
    timestamp: v.union([v.string(), v.number()]),
    deliveryMode: octet,
    priority: octet,
    expiration: v.union([v.literal(''), expiration]),
  };
  return Object.fromEntries(
    propertyOrder.map((name) => [spell(name), v.nullish(special[name] ?? shortText)]),
  );
}

/** The broker and clients expect these wire types in `x-death`; JSON has lost them. */
function restoreDeathTypes(document: JsonDocument, node: Node, headers: Table): void {
  const deaths = headers.find(([name]) => name === 'x-death')?.[1];
  if (deaths?.type !== 'array') return;
  deaths.value.forEach((death, index) => {
    for (const entry of death.type === 'table' ? death.value : []) {
      const [name, field] = entry;
      const source = member(member(node, 'x-death')?.children?.[index], name);
      if (name === 'time' && source) entry[1] = { type: 'timestamp', value: readTimestamp(document, source) };
      if (name === 'count' && field.type === 'int32')
        entry[1] = { type: 'int64', value: BigInt(field.value) };
    }
  });
}

export function readForeignHeaders(document: JsonDocument, node: Node | undefined): Table | undefined {
  // Erlang writes an empty table as [], and Go an absent one as null.
  if (!node || node.type === 'null' || (node.type === 'array' && !node.children?.length)) return undefined;
  const headers = readTable(document, node, false);
  restoreDeathTypes(document, node, headers);
  return headers;
}

/**
 * Reads properties that `propertyEntries` has checked.
 * @param zeroIsUnset Go cannot tell an unset property from an empty one.
 */
export function readForeignProperties(
  document: JsonDocument,
  node: Node | undefined,
  spell: (name: string) => string,
  zeroIsUnset: boolean,
): Properties {
  const properties: Record<string, unknown> = {};
  for (const name of propertyOrder) {
    const child = member(node, spell(name));
    const value: unknown = child?.value;
    const zero =
      value === '' || value === 0 || (name === 'timestamp' && String(value).startsWith('0001-01-01'));
    if (!child || child.type === 'null' || (zero && (zeroIsUnset || name === 'expiration'))) continue;
    const read =
      name === 'headers'
        ? readForeignHeaders(document, child)
        : name === 'timestamp'
          ? readTimestamp(document, child)
          : value;
    if (read !== undefined) properties[name] = read;
  }
  return properties;
}
