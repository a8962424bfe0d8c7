import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import protobuf, { type Field, type Namespace, type Type } from 'protobufjs';
import { describeError, Problem } from '../base/problem';
import type { ProtoField, ProtoType, ProtoTypes } from '../message/body/protobuf/schema';

// protobufjs only parses here. Its decoders are code generated from the files, which may be anyone's.

export interface ProtoFiles {
  types: ProtoTypes;
  /** One for each file that was left out. */
  problems: string[];
}

const maxFileSize = 4 * 2 ** 20;
const wellKnown = ['any', 'duration', 'empty', 'field_mask', 'struct', 'timestamp', 'wrappers'];

interface Definitions {
  messages: Map<string, Type>;
  enums: Map<string, Map<string, number>>;
}

function collect(namespace: Pick<Namespace, 'nestedArray'>, into: Definitions): void {
  for (const each of namespace.nestedArray) {
    const name = each.fullName.slice(1);
    if (each instanceof protobuf.Enum) into.enums.set(name, new Map(Object.entries(each.values)));
    if (each instanceof protobuf.Type) into.messages.set(name, each);
    if (each instanceof protobuf.Namespace) collect(each, into);
  }
}

function link({ messages, enums }: Definitions): ProtoTypes {
  const types = new Map(
    [...messages.keys()].map((name): [string, ProtoType] => [name, { name, fields: new Map() }]),
  );
  /** A name is looked for in the innermost scope first. */
  const resolve = (scope: string, name: string): Pick<ProtoField, 'type' | 'message' | 'values'> => {
    const parts = name.startsWith('.') ? [] : scope.split('.');
    for (let length = parts.length; length >= 0; length--) {
      const full = [...parts.slice(0, length), name.replace(/^\./, '')].join('.');
      if (types.has(full)) return { type: 'message', message: types.get(full) };
      if (enums.has(full)) return { type: 'enum', values: enums.get(full) };
    }
    return { type: name };
  };
  const convert = (scope: string, field: Field): ProtoField => {
    const own = { number: field.id, name: field.name, oneof: field.partOf?.name };
    const value = resolve(scope, field.type);
    if (!(field instanceof protobuf.MapField))
      return { ...own, ...value, shape: field.repeated ? 'list' : 'single' };
    const fields = new Map<number, ProtoField>([
      [1, { number: 1, name: 'key', type: field.keyType, shape: 'single' }],
      [2, { number: 2, name: 'value', ...value, shape: 'single' }],
    ]);
    return { ...own, type: 'message', message: { name: `${scope}.${field.name}`, fields }, shape: 'map' };
  };
  for (const [name, { fields }] of types)
    for (const field of messages.get(name)?.fieldsArray ?? []) fields.set(field.id, convert(name, field));
  return types;
}

/** Imports are not followed: a type is found in whichever of the files defines it, the last if several do. */
export function readProtoFiles(paths: string[]): ProtoFiles {
  const definitions: Definitions = { messages: new Map(), enums: new Map() };
  for (const name of wellKnown) {
    const root = new protobuf.Root();
    collect(root.addJSON(protobuf.common.get(`google/protobuf/${name}.proto`)?.nested ?? {}), definitions);
  }
  const problems: string[] = [];
  for (const path of paths) {
    try {
      if (statSync(path).size > maxFileSize) throw new Problem('It is larger than the limit of 4 MiB.');
      const text = readFileSync(path, 'utf8').replace(/^\uFEFF/, '');
      collect(protobuf.parse(text, { keepCase: true }).root, definitions);
    } catch (error) {
      problems.push(`${path} was left out: ${describeError(error)}`);
    }
  }
  return { types: link(definitions), problems };
}

/** The file itself, or the `.proto` files at any depth in a folder. */
export function protoFilesAt(path: string): string[] {
  if (!statSync(path).isDirectory()) return [path];
  return readdirSync(path, { withFileTypes: true })
    .filter((entry) =>
      entry.isDirectory() ? !/^(\.|node_modules$)/.test(entry.name) : entry.name.endsWith('.proto'),
    )
    .flatMap(({ name }) => protoFilesAt(join(path, name)))
    .sort();
}
