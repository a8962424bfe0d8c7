import type { Part } from './trace';

export type FlowNode = { id: string } & (
  | (Part & { type?: string; ready?: number; missing?: boolean })
  /** Stands for those that a row has no room for. */
  | { kind: 'more'; parts: Part[] }
  | { kind: 'dropped' }
);

export interface FlowEdge {
  from: string;
  to: string;
  /** The first few of `labelCount`. */
  labels: string[];
  labelCount: number;
  /** `loop` is on a way from the queue back into it, and `lost` on one that leads nowhere. */
  role?: 'loop' | 'lost';
}

const maxInRow = 3;
const maxLabels = 10;

export const idOf = ({ kind, name }: Part): string => `${kind} ${name}`;

/** Parts in rows, and the arrows between them. A part stays in the row where it was first put. */
export class Picture {
  private readonly levels = new Map<number, FlowNode[]>();
  private readonly places = new Map<string, { level: number; node: FlowNode }>();
  private readonly labelled = new Set<string>();
  private readonly arrows = new Map<string, FlowEdge>();

  get rows(): FlowNode[][] {
    return [...this.levels].sort(([a], [b]) => a - b).map(([, row]) => row);
  }

  get edges(): FlowEdge[] {
    return [...this.arrows.values()];
  }

  /** Returns where the part is, and the node that shows it. */
  put(part: Part, level: number): { level: number; node: FlowNode } {
    const known = this.places.get(idOf(part));
    if (known) return known;
    const row = this.row(level);
    let node = row.find(({ kind }) => kind === 'more');
    if (!node) {
      node =
        row.length < maxInRow
          ? { id: idOf(part), ...part }
          : { id: `more ${level}`, kind: 'more', parts: [] };
      row.push(node);
    }
    if (node.kind === 'more') node.parts.push(part);
    this.places.set(idOf(part), { level, node });
    return { level, node };
  }

  dropped(level: number): FlowNode {
    const row = this.row(level);
    const node = row.find(({ kind }) => kind === 'dropped') ?? { id: `dropped ${level}`, kind: 'dropped' };
    if (!row.includes(node)) row.push(node);
    return node;
  }

  connect(from: FlowNode, to: FlowNode, label: string): FlowEdge {
    const key = JSON.stringify([from.id, to.id]);
    const edge = this.arrows.get(key) ?? { from: from.id, to: to.id, labels: [], labelCount: 0 };
    this.arrows.set(key, edge);
    const named = from.kind !== 'more' && to.kind !== 'more';
    if (named && label && !this.labelled.has(key + label)) {
      this.labelled.add(key + label);
      if (++edge.labelCount <= maxLabels) edge.labels.push(label);
    }
    return edge;
  }

  private row(level: number): FlowNode[] {
    const row = this.levels.get(level) ?? [];
    this.levels.set(level, row);
    return row;
  }
}
