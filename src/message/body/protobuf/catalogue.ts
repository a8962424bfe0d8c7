import { asText, fieldOf, header } from '../../headers';
import type { Message } from '../../message';
import type { ProtoType, ProtoTypes } from './schema';

/** What a front end knows of Protobuf types. */
export interface Catalogue {
  /** Called only when a body needs a type, so it may load them then. */
  types(): ProtoTypes;
  /** The type that the user chose for this `messageKind`, or `byFieldNumbers`. */
  chosen?(kind: string): string | undefined;
}

export const byFieldNumbers = '(field numbers)';

let catalogue: Catalogue | undefined;
let revision = 0;

/** One for the process, as bodies are decoded wherever a message is shown or filtered. Call it again after a change. */
export function setCatalogue(next: Catalogue | undefined): void {
  catalogue = next;
  revision++;
}

/** What was decoded at another revision may be out of date. */
export const catalogueRevision = (): number => revision;

export const typeNamed = (name: string): ProtoType | undefined => catalogue?.types().get(name);

/** Messages that one choice of type is remembered for: those with the same `type`, or else first routing key. */
export function messageKind(message: Message): string {
  if (message.properties.type) return `type ${message.properties.type}`;
  const deaths = header(message, 'x-death');
  const first = deaths?.type === 'array' ? deaths.value.at(-1) : undefined;
  const keys = first?.type === 'table' ? fieldOf(first.value, 'routing-keys') : undefined;
  return `routing key ${asText(keys?.type === 'array' ? keys.value[0] : undefined) ?? message.routingKey}`;
}

function declaredNames({ properties: { contentType = '', type, headers = [] } }: Message): string[] {
  const parameter = /;\s*(?:proto|message-?type|type)\s*=\s*"?([^\s";]+)/i.exec(contentType)?.[1];
  const inHeaders = headers
    .filter(([name]) => /type|proto|schema/i.test(name))
    .map(([, field]) => asText(field));
  // A name may come as a type URL, or with a .NET assembly after it.
  return [parameter, type, ...inHeaders].flatMap(
    (name) => name?.split(',')[0]?.split('/').at(-1)?.replace(/^\./, '') ?? [],
  );
}

const lastPart = (name: string): string =>
  name.slice(Math.max(name.lastIndexOf('.'), name.lastIndexOf('$')) + 1);
const shortNames = new WeakMap<ProtoTypes, Map<string, ProtoType | undefined>>();

/** Generated classes are often in another package than their type, so a name alone will do if only one type has it. */
function byShortName(types: ProtoTypes, name: string): ProtoType | undefined {
  let index = shortNames.get(types);
  if (!index) {
    shortNames.set(types, (index = new Map<string, ProtoType | undefined>()));
    for (const [full, type] of types) index.set(lastPart(full), index.has(lastPart(full)) ? undefined : type);
  }
  return index.get(lastPart(name));
}

/** The type that a message names, or else the one chosen for its kind. */
export function typeFor(message: Message): ProtoType | typeof byFieldNumbers | undefined {
  if (!catalogue) return undefined;
  const names = declaredNames(message);
  const chosen = catalogue.chosen?.(messageKind(message));
  if (names.length === 0 && chosen === undefined) return undefined;
  const types = catalogue.types();
  return (
    names.map((name) => types.get(name)).find(Boolean) ??
    (chosen === byFieldNumbers ? chosen : types.get(chosen ?? '')) ??
    names.map((name) => byShortName(types, name)).find(Boolean)
  );
}
