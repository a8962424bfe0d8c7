// What `.proto` files say, as plain data. No code is generated from them.

export interface ProtoField {
  number: number;
  name: string;
  /** A scalar type's name, `enum` or `message`. Any other is a type that no file defines. */
  type: string;
  message?: ProtoType;
  /** An enum's numbers, by name. */
  values?: Map<string, number>;
  /** A map is a list of messages that have a key and a value. */
  shape: 'single' | 'list' | 'map';
  oneof?: string;
}

export interface ProtoType {
  /** With its package. */
  name: string;
  fields: Map<number, ProtoField>;
}

export type ProtoTypes = ReadonlyMap<string, ProtoType>;
