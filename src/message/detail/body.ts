import { parseXml, XmlElement, XmlText } from '@rgrove/parse-xml';
import { indentJson } from '../../base/json/layout';
import { jsonChildren } from '../../base/json/lookup';
import { isStructured } from '../body/decode';
import type { InterpretedBody } from '../body/interpret';
import { childrenAmong, type FieldNode, type Tree } from './tree';

/** Parsing more would hold up the window. */
const maxXmlLength = 2 ** 20;

/** @param field Leaves out the indexes of arrays, so that it stands for any item. */
function jsonNode(name: string, text: string, field: string): FieldNode {
  if (text.startsWith('"'))
    return { name, field, kind: 'string', label: text, value: () => JSON.parse(text) as string };
  if (!/^[[{]/.test(text))
    return { name, field, kind: /^[tfn]/.test(text) ? 'keyword' : 'number', value: () => text };
  const children: FieldNode['children'] = (most) => {
    const { children: found, total } = jsonChildren(text, most);
    const fieldOf = (key: string): string => (text.startsWith('[') ? field : `${field}.${key}`);
    return { nodes: found.map(([key, child]) => jsonNode(key, child, fieldOf(key))), total };
  };
  return {
    name,
    kind: 'container',
    label: text,
    value: () => indentJson(text),
    children: /^.\s*[\]}]/.test(text) ? undefined : children,
  };
}

const textNode = (name: string, text: string): FieldNode => ({ name, kind: 'string', value: () => text });

function xmlNode(element: XmlElement, source: string): FieldNode {
  const { name, attributes, children, start, end } = element;
  const parts = [
    ...Object.entries(attributes).map(([key, text]) => textNode(`@${key}`, text)),
    ...children.flatMap((child): (XmlElement | FieldNode)[] => {
      if (child instanceof XmlElement) return [child];
      return child instanceof XmlText && child.text.trim() ? [textNode('#text', child.text)] : [];
    }),
  ];
  if (parts.every((part) => part.name === '#text')) return textNode(name, element.text);
  return {
    name,
    kind: 'container',
    value: () => source.slice(start, end),
    children: childrenAmong(parts, (part) => (part instanceof XmlElement ? xmlNode(part, source) : part)),
  };
}

function xmlTree(text: string): Tree | undefined {
  try {
    const { root } = parseXml(text, { includeOffsets: true, ignoreUndefinedEntities: true });
    return root ? { children: childrenAmong([root], (element) => xmlNode(element, text)) } : undefined;
  } catch {
    // Broken XML is what the user may be looking for, and is shown as it is.
    return undefined;
  }
}

/** A body as a tree. Undefined for one that is better shown as text. */
export function bodyTree({ encoding, text, undecoded }: InterpretedBody): Tree | undefined {
  if (undecoded) return undefined;
  if (!isStructured(encoding.format))
    return text.length <= maxXmlLength && /^\s*</.test(text) ? xmlTree(text.trim()) : undefined;
  const root = jsonNode('', text.trim(), 'body');
  return root.children && root;
}
