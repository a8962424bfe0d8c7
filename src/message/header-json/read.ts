import type { Node } from 'jsonc-parser';
import { fromBase64 } from '../body/encode';
import { decimalField, integerField } from '../fields';
import { members, type JsonDocument } from '../../base/json/document';
import { stringField, type Field, type Table } from '../message';
import { Problem } from '../../base/problem';
import { suggestion } from '../../base/suggestion';
import { parseTime } from '../../base/time';
import { maxHeaderDepth, smallIntegers } from '../wire/layout';
import { WireReader } from '../wire/reader';
import { oneLine } from '../../base/wording';

const integerTypes = [...Object.keys(smallIntegers), 'int64'] as (keyof typeof smallIntegers | 'int64')[];

export const typeTags = [
  ...integerTypes,
  'float',
  'double',
  'decimal',
  'timestamp',
  'bytes',
  'table',
  'raw',
].map((type) => `$${type}`);

function integer(document: JsonDocument, node: Node): bigint {
  const text = document.source(node);
  if (!/^-?\d{1,40}$/.test(text)) throw new Problem(`A whole number belongs here, not ${oneLine(text, 40)}.`);
  return BigInt(text);
}

function float(node: Node, type: 'float' | 'double'): Field {
  const number = node.type === 'number' ? Number(node.value) : NaN;
  const value = type === 'float' ? Math.fround(number) : number;
  if (!Number.isFinite(value)) throw new Problem(`A number that fits the type ${type} belongs here.`);
  return { type, value };
}

function text(node: Node): string {
  if (node.type !== 'string') throw new Problem('Text in double quotes belongs here.');
  return String(node.value);
}

export function readTimestamp(document: JsonDocument, node: Node): bigint {
  return document.at(node, () => {
    const time = node.type === 'string' ? parseTime(text(node)) : undefined;
    if (node.type === 'string' && time === undefined) {
      throw new Problem(
        `"${oneLine(text(node), 40)}" is not a time with a zone. Write it as 2026-01-31T14:02:00Z.`,
      );
    }
    const seconds = time === undefined ? integer(document, node) : BigInt(time / 1000);
    integerField('timestamp', seconds);
    return seconds;
  });
}

function raw(node: Node): Field {
  const value = fromBase64(text(node), 'The value');
  const reader = new WireReader(value);
  const field = reader.field(maxHeaderDepth);
  if (reader.offset !== value.length) throw new Problem('"$raw" must hold exactly one AMQP value.');
  return field;
}

export function readTagged(document: JsonDocument, tag: string, node: Node): Field {
  const integerType = integerTypes.find((type) => tag === `$${type}`);
  if (integerType) return integerField(integerType, integer(document, node));
  if (tag === '$float' || tag === '$double') return float(node, tag === '$float' ? 'float' : 'double');
  if (tag === '$timestamp') return { type: 'timestamp', value: readTimestamp(document, node) };
  if (tag === '$decimal') return decimalField(text(node));
  if (tag === '$bytes') return { type: 'bytes', value: fromBase64(text(node), 'The value') };
  if (tag === '$table') return { type: 'table', value: readTable(document, node, true) };
  if (tag === '$raw') return raw(node);
  throw new Problem(`"${oneLine(tag, 40)}" is not a type tag. ${suggestion(tag, typeTags)}`);
}

export function readField(document: JsonDocument, node: Node, withTags: boolean): Field {
  return document.at(node, (): Field => {
    switch (node.type) {
      case 'string':
        return stringField(text(node));
      case 'boolean':
        return { type: 'bool', value: node.value === true };
      case 'number': {
        if (/[.eE]/.test(document.source(node))) return float(node, 'double');
        const value = integer(document, node);
        return integerField(BigInt.asIntN(32, value) === value ? 'int32' : 'int64', value);
      }
      case 'array':
        return {
          type: 'array',
          value: (node.children ?? []).map((item) => readField(document, item, withTags)),
        };
      case 'object': {
        const [only] = withTags && node.children?.length === 1 ? members(node) : [];
        if (only?.[0].startsWith('$')) return readTagged(document, ...only);
        return { type: 'table', value: readTable(document, node, withTags) };
      }
      default:
        return { type: 'void' };
    }
  });
}

/** @param withTags Only our own files have type tags. */
export function readTable(document: JsonDocument, node: Node, withTags: boolean): Table {
  if (node.type !== 'object')
    throw document.problem(node, `Headers must be an object in { }, not ${node.type}.`);
  return members(node).map(([name, value]) => [name, readField(document, value, withTags)]);
}
