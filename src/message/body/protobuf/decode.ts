import { objectOf, stringIn, type JsonMember } from '../json-parts';
import { Limits } from '../limits';
import { scalarOf } from './scalars';
import type { ProtoField, ProtoType } from './schema';
import { readPacked, readRecords, wireTypes, type WireRecord } from './wire';

/** The field that a record is of. One whose wire type does not fit is unknown, as it is to a consumer. */
export function fieldFor(type: ProtoType, { number, wireType }: WireRecord): ProtoField | undefined {
  const field = type.fields.get(number);
  if (!field) return undefined;
  const expected = field.message ? wireTypes.sized : scalarOf(field)?.wireType;
  const packed = expected !== undefined && field.shape === 'list' && wireType === wireTypes.sized;
  return wireType === expected || packed ? field : undefined;
}

export function byField(type: ProtoType, records: WireRecord[]): Map<ProtoField | undefined, WireRecord[]> {
  const groups = new Map<ProtoField | undefined, WireRecord[]>();
  for (const record of records) {
    const field = fieldFor(type, record);
    if (!groups.get(field)?.push(record)) groups.set(field, [record]);
  }
  return groups;
}

/** Writes one body as JSON, with the names of the `.proto` file. Fields that are not on the wire are left out. */
export class ProtobufDecoder {
  unknownFields = 0;
  private readonly limits = new Limits();

  message(type: ProtoType, bytes: Buffer, depth = 0): string {
    return objectOf(this.members(type, bytes, depth));
  }

  field(field: ProtoField, records: WireRecord[], depth = 0): string {
    const { message, shape } = field;
    const values = records.map(({ value }) => value);
    if (message) {
      if (shape === 'map') return objectOf(values.map((value) => this.entry(message, value, depth + 1)));
      if (shape === 'list')
        return `[${values.map((value) => this.message(message, value, depth + 2)).join()}]`;
      // A message that occurs several times is the merger of them all.
      return this.message(
        message,
        values.length === 1 && values[0] ? values[0] : Buffer.concat(values),
        depth + 1,
      );
    }
    const scalar = scalarOf(field);
    if (!scalar) return 'null';
    const items = records
      .flatMap(({ wireType, value }) =>
        wireType === scalar.wireType ? [value] : readPacked(value, scalar.wireType, this.limits),
      )
      .map((value) => scalar.read(value));
    return shape === 'list' ? `[${items.join()}]` : (items.at(-1) ?? 'null');
  }

  /** One entry of a map. Encoders may leave out a key or a value that is empty or zero. */
  entry(type: ProtoType, bytes: Buffer, depth = 0): JsonMember {
    const members = new Map(this.members(type, bytes, depth));
    const [key = '""', value = 'null'] = [...type.fields.values()].map((field) => {
      const scalar = scalarOf(field);
      const zero = Buffer.alloc(scalar?.wireType === wireTypes.sized ? 0 : 8);
      return members.get(field.name) ?? scalar?.read(zero) ?? '{}';
    });
    return [stringIn(key) ?? key, value];
  }

  private members(type: ProtoType, bytes: Buffer, depth: number): JsonMember[] {
    const groups = byField(type, readRecords(bytes, this.limits, depth));
    this.unknownFields += new Set(groups.get(undefined)?.map(({ number }) => number)).size;
    return [...groups].flatMap(([field, records]) =>
      field ? [[field.name, this.field(field, records, depth)]] : [],
    );
  }
}
