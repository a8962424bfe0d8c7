import { Problem } from '../../../base/problem';
import { suggestion } from '../../../base/suggestion';
import { oneLine } from '../../../base/wording';
import { itemsIn, membersIn, misfit, objectOf } from '../json-parts';
import { byField, fieldFor, ProtobufDecoder } from './decode';
import { scalarOf } from './scalars';
import type { ProtoField, ProtoType } from './schema';
import { readRecords, wireTypes, writeRecord, type WireRecord } from './wire';

const nothing = Buffer.alloc(0);

function editMap(entry: ProtoType, records: WireRecord[], json: string): Buffer[] | undefined {
  const old = new Map(records.map(({ value }) => [new ProtobufDecoder().entry(entry, value)[0], value]));
  const keyJson = (key: string): string =>
    entry.fields.get(1)?.type === 'string' ? JSON.stringify(key) : key;
  return membersIn(json)?.map(([key, value]) =>
    editProtobuf(
      entry,
      old.get(key) ?? nothing,
      objectOf([
        ['key', keyJson(key)],
        ['value', value],
      ]),
    ),
  );
}

/** An item that is as it was keeps its bytes, wherever it now is. */
function editList(type: ProtoType, records: WireRecord[], json: string): Buffer[] | undefined {
  const items = itemsIn(json);
  if (!items) return undefined;
  const old = records.map(({ value }) => {
    const decoder = new ProtobufDecoder();
    return { value, json: decoder.message(type, value), hasUnknown: decoder.unknownFields > 0 };
  });
  const left = new Set(old);
  const claim = (found: (typeof old)[number] | undefined): Buffer | undefined =>
    found && left.delete(found) ? found.value : undefined;
  const kept = items
    .map((item, at) => (old[at]?.json === item ? claim(old[at]) : undefined))
    .map((bytes, at) => bytes ?? claim(old.find((each) => left.has(each) && each.json === items[at])));
  const inPlace = items.length === old.length && old.every((each, at) => left.has(each) === !kept[at]);
  // Unknown fields belong to their item, so they go on only where it is plain which item was edited.
  const certain = inPlace && left.size === 1;
  if (!certain && kept.includes(undefined) && [...left].some(({ hasUnknown }) => hasUnknown)) {
    throw new Problem(
      `This edit could lose or misplace unknown fields in a list of ${type.name}. Change only one of its items, or update the .proto file.`,
    );
  }
  return items.map(
    (item, at) => kept[at] ?? editProtobuf(type, (inPlace ? old[at]?.value : undefined) ?? nothing, item),
  );
}

function editField(field: ProtoField, records: WireRecord[], json: string): Buffer {
  if (records.length > 0 && new ProtobufDecoder().field(field, records) === json)
    return Buffer.concat(records.map(({ whole }) => whole));
  const { message, shape, number } = field;
  const scalar = scalarOf(field);
  let values: (Buffer | undefined)[] | undefined;
  if (!message) values = (shape === 'list' ? itemsIn(json) : [json])?.map((item) => scalar?.write(item));
  else if (shape === 'single')
    values = [editProtobuf(message, Buffer.concat(records.map(({ value }) => value)), json)];
  else values = (shape === 'map' ? editMap : editList)(message, records, json);
  if (!values?.every((value) => value !== undefined))
    throw misfit(json, `the field ${field.name} (${shape === 'single' ? field.type : `a ${shape}`})`);
  const wireType = scalar?.wireType ?? wireTypes.sized;
  return records[0] && records[0].wireType !== wireType
    ? writeRecord(number, wireTypes.sized, Buffer.concat(values))
    : Buffer.concat(values.map((value) => writeRecord(number, wireType, value)));
}

function editedFields(type: ProtoType, json: string): Map<ProtoField, string> {
  const members = membersIn(json);
  if (!members) throw misfit(json, `the message ${type.name}`);
  const named = new Map([...type.fields.values()].map((field) => [field.name, field]));
  const fields = new Map<ProtoField, string>();
  for (const [name, value] of members) {
    const field = named.get(name);
    if (!field)
      throw new Problem(
        `${type.name} has no field "${oneLine(name, 60)}". ${suggestion(name, [...named.keys()])}`,
      );
    const rival = field.oneof && [...fields.keys()].find(({ oneof }) => oneof === field.oneof);
    if (rival)
      throw new Problem(`${type.name} takes only one of ${rival.name} and ${name}. Remove the other.`);
    if (value !== 'null') fields.set(field, value);
  }
  return fields;
}

/** Encodes `json` over the original. Unknown fields, and fields that were not edited, keep their bytes. */
export function editProtobuf(type: ProtoType, original: Buffer, json: string): Buffer {
  const records = readRecords(original);
  const groups = byField(type, records);
  const edited = editedFields(type, json);
  const take = (field: ProtoField): Buffer => {
    const value = edited.get(field);
    edited.delete(field);
    return value === undefined ? nothing : editField(field, groups.get(field) ?? [], value);
  };
  const inPlace = records.map((record) => {
    const field = fieldFor(type, record);
    return field ? take(field) : record.whole;
  });
  return Buffer.concat([...inPlace, ...[...edited.keys()].map(take)]);
}
