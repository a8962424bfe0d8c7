import { printable } from '../../base/wording';

export type ValueKind = 'string' | 'number' | 'keyword' | 'container';

/** A part of a body, a header or a property. Children are made only when they are shown. */
export interface FieldNode {
  name: string;
  kind: ValueKind;
  /** The whole value, as it is copied and filtered by. */
  value(): string;
  /** What is shown instead of the value. */
  label?: string;
  /** Said after the value, such as a header's wire type. */
  note?: string;
  /** Its name in a filter, if it has one. */
  field?: string;
  children?(most: number): { nodes: FieldNode[]; total: number };
}

export type Tree = Pick<FieldNode, 'children'>;

/** How many children the user has asked to see of the nodes that they have folded or unfolded. */
export type Folds = Record<string, number>;

export interface FieldLine {
  /** Made of names, so that what is folded in one message is folded in the next. */
  id: string;
  depth: number;
  name: string;
  text: string;
  kind: ValueKind | 'more';
  note?: string;
  field?: string;
  /** For what can be folded, and for a line that offers more: the change that pressing it makes. */
  fold?: { id: string; children: number };
}

const childrenAtOnce = 100;
/** About how many lines are unfolded without being asked for, below each node that was. */
const linesAtOnce = 300;
const maxTextLength = 300;

function cut(text: string): string {
  const shown = printable(text.slice(0, maxTextLength).replace(/\s*[\r\n\t]\s*/g, ' '));
  return text.length > maxTextLength ? `${shown}…` : shown;
}

/** The lines that can be seen of a tree, each with its node. */
export function visibleLines(
  root: Tree,
  rootId: string,
  folds: Folds,
): { line: FieldLine; node?: FieldNode }[] {
  const lines: { line: FieldLine; node?: FieldNode }[] = [];
  const visit = (
    { nodes, total }: { nodes: FieldNode[]; total: number },
    parent: string,
    depth: number,
    allowance: number,
  ): void => {
    const share = (allowance - nodes.length) / nodes.filter((node) => node.children !== undefined).length;
    const seen = new Set<string>();
    nodes.forEach((node, index) => {
      const { name, kind, note, field } = node;
      const id = `${parent}/${JSON.stringify(cut(name))}${seen.has(cut(name)) ? `#${index}` : ''}`;
      seen.add(cut(name));
      const asked = folds[id];
      const children = asked === 0 ? undefined : node.children?.(asked ?? childrenAtOnce);
      const isOpen = children !== undefined && (asked !== undefined || children.nodes.length <= share);
      const text = isOpen && kind === 'container' ? '' : cut(node.label ?? node.value());
      const fold = node.children && { id, children: isOpen ? 0 : childrenAtOnce };
      lines.push({ line: { id, depth, name: cut(name), text, kind, note, field, fold }, node });
      if (isOpen) visit(children, id, depth + 1, asked === undefined ? share : linesAtOnce);
    });
    if (total === nodes.length) return;
    const fold = { id: parent, children: nodes.length * 2 };
    const text = `Show more (${nodes.length} of ${total})`;
    lines.push({ line: { id: `${parent}/#more`, depth, name: '', text, kind: 'more', fold } });
  };
  const top = root.children?.(folds[rootId] ?? childrenAtOnce);
  if (top) visit(top, rootId, 0, linesAtOnce);
  return lines;
}

export const childrenAmong =
  <T>(items: T[], nodeOf: (item: T, index: number) => FieldNode): FieldNode['children'] =>
  (most) => ({ nodes: items.slice(0, most).map(nodeOf), total: items.length });
