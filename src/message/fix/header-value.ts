import { isDeepStrictEqual } from 'node:util';
import type { Node } from 'jsonc-parser';
import { JsonDocument, members } from '../../base/json/document';
import { Problem } from '../../base/problem';
import { decimalField } from '../fields';
import { fieldOf } from '../headers';
import type { Field, Table } from '../message';
import { encodeText } from '../wire/text';
import { WireWriter } from '../wire/writer';
import { readField, readTagged } from '../header-json/read';

/** A JSON value for a header, which takes the wire type of the value that it replaces. */
export class HeaderValue {
  /** The value as a message file would have it. */
  readonly own: Field;
  private readonly document: JsonDocument;

  constructor(json: string) {
    this.document = new JsonDocument(json);
    this.own = readField(this.document, this.document.root, true);
    // Throws for a name that is too long for the wire.
    new WireWriter().properties({ headers: [['', this.own]] });
  }

  /** Undefined if it does not fit. */
  like(old: Field): Field | undefined {
    try {
      return this.convert(this.document.root, this.own, old);
    } catch (error) {
      if (error instanceof Problem) return undefined;
      throw error;
    }
  }

  equals(old: Field): boolean {
    return isDeepStrictEqual(this.like(old), old);
  }

  private convert(node: Node, own: Field, old: Field | undefined): Field {
    const children = members(node);
    const isTagged = children.length === 1 && children[0]?.[0].startsWith('$');
    if (!old || isTagged || old.type === 'void') return own;
    if (own.type === 'array' && old.type === 'array') {
      const item = (field: Field, at: number): Field =>
        this.convert(node.children?.[at] ?? node, field, old.value[at]);
      return { type: 'array', value: own.value.map(item) };
    }
    if (own.type === 'table' && old.type === 'table') {
      const entry = ([name, field]: Table[number], at: number): Table[number] => [
        name,
        this.convert(children[at]?.[1] ?? node, field, fieldOf(old.value, name)),
      ];
      return { type: 'table', value: own.value.map(entry) };
    }
    if (own.type === old.type) return own;
    // .NET clients send text as bytes.
    if (old.type === 'bytes' && own.type === 'string') return { type: 'bytes', value: encodeText(own.value) };
    if (old.type === 'decimal' && node.type === 'number') return decimalField(this.document.source(node));
    if (old.type === 'raw') throw new Problem('A raw value has no type to keep.');
    return readTagged(this.document, `$${old.type}`, node);
  }
}
