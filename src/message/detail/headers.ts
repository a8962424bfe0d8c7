import { scalarText } from '../filter/facets';
import type { Field, Message } from '../message';
import { childrenAmong, type FieldNode, type Tree } from './tree';

function textOf(field: Field): string {
  if (field.type === 'array') return `[${field.value.map(textOf).join(', ')}]`;
  if (field.type !== 'table') return scalarText(field);
  return `{${field.value.map(([name, child]) => `${name}: ${textOf(child)}`).join(', ')}}`;
}

function headerNode(name: string, header: Field, field: string): FieldNode {
  const value = (): string => textOf(header);
  if (header.type === 'table' || header.type === 'array') {
    const children =
      header.type === 'table'
        ? childrenAmong(header.value, ([key, child]) => headerNode(key, child, `${field}.${key}`))
        : childrenAmong(header.value, (item, index) => headerNode(String(index), item, field));
    return { name, kind: 'container', value, children: header.value.length > 0 ? children : undefined };
  }
  if (header.type === 'string') return { name, field, kind: 'string', value };
  if (header.type === 'void' || header.type === 'bool') return { name, field, kind: 'keyword', value };
  const kind = header.type === 'bytes' || header.type === 'raw' ? 'string' : 'number';
  return { name, field, kind, value, note: header.type };
}

function section(name: string, nodes: FieldNode[]): FieldNode[] {
  const value = (): string => nodes.map((node) => `${node.name}: ${node.value()}`).join('\n');
  return nodes.length > 0
    ? [{ name, kind: 'container', value, children: childrenAmong(nodes, (node) => node) }]
    : [];
}

/** All of a message but its body. */
export function headersTree({ exchange, routingKey, properties }: Message): Tree {
  const { headers = [], ...others } = properties;
  const plain = (name: string, value: string | number | bigint, field: string): FieldNode => {
    const text = typeof value === 'bigint' ? scalarText({ type: 'timestamp', value }) : String(value);
    return { name, field, kind: typeof value === 'string' ? 'string' : 'number', value: () => text };
  };
  const nodes = [
    { ...plain('exchange', exchange, 'exchange'), label: exchange || '(default)' },
    plain('routingKey', routingKey, 'routingKey'),
    ...section(
      'properties',
      Object.entries(others).map(([name, value]) => plain(name, value, `properties.${name}`)),
    ),
    ...section(
      'headers',
      headers.map(([name, header]) => headerNode(name, header, `headers.${name}`)),
    ),
  ];
  return { children: childrenAmong(nodes, (node) => node) };
}
