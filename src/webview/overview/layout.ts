import type { Flow } from '../../topology/overview/flow';
import type { FlowEdge, FlowNode } from '../../topology/overview/picture';

export interface Box {
  node: FlowNode;
  left: number;
  top: number;
  width: number;
  isLast: boolean;
}

export interface Arrow {
  edge: FlowEdge;
  path: string;
  /** The middle of its label, and the room that the label has. */
  label: { left: number; top: number; width: number; upright: boolean };
}

export const boxHeight = 42;
const rowGap = 46;
const columnGap = 10;
const laneWidth = 22;
const [minBoxWidth, maxBoxWidth] = [104, 200];

const middle = ({ left, width }: Box): number => left + width / 2;

/** A label keeps to the end at which several arrows are furthest apart. */
function downward(edge: FlowEdge, from: Box, to: Box, edges: FlowEdge[]): Arrow {
  const [x1, y1, x2, y2] = [middle(from), from.top + boxHeight, middle(to), to.top - 1];
  const fansOut = edges.filter((other) => other.from === edge.from).length > 1;
  const fansIn = edges.filter((other) => other.to === edge.to).length > 1;
  const [bend, labelTop, owner] = fansOut
    ? [y1 + 11, y1 + 27, to]
    : fansIn
      ? [y2 - 17, y1 + 14, from]
      : [y1 + 11, y1 + (x1 === x2 ? 20 : 27), to];
  return {
    edge,
    path: `M${x1},${y1} V${bend} H${x2} V${y2}`,
    label: { left: middle(owner), top: labelTop, width: owner.width, upright: false },
  };
}

/** An arrow that does not lead to the next row runs along a lane on the right, so that it crosses no box. */
function around(edge: FlowEdge, from: Box, to: Box, lane: number): Arrow {
  const right = ({ left, width }: Box): number => left + width;
  const y1 = from.top + (from.isLast ? boxHeight / 2 + 6 : boxHeight + 5);
  const y2 = to.top + (to.isLast ? boxHeight / 2 - 6 : -11);
  const start = from.isLast ? `M${right(from)},${y1}` : `M${right(from) - 14},${from.top + boxHeight} V${y1}`;
  const end = to.isLast ? `H${right(to) + 1}` : `H${right(to) - 14} V${to.top - 1}`;
  return {
    edge,
    path: `${start} H${lane} V${y2} ${end}`,
    label: { left: lane, top: (y1 + y2) / 2, width: Math.max(Math.abs(y1 - y2) - 12, 80), upright: true },
  };
}

/** Boxes keep below those that lead to them, so that arrows seldom cross. Loops keep to the right, near their lanes. */
function ordered(rows: FlowNode[][], edges: FlowEdge[], detours: FlowEdge[]): FlowNode[][] {
  const outer = [...detours, ...edges.filter(({ role }) => role === 'loop')];
  const isOuter = ({ id }: FlowNode): number =>
    Number(outer.some(({ from, to }) => from === id || to === id));
  let above: FlowNode[] = [];
  const parent = ({ id }: FlowNode): number =>
    above.findLastIndex((node) => edges.some(({ from, to }) => from === node.id && to === id));
  return rows.map(
    (row) => (above = row.toSorted((a, b) => parent(a) - parent(b) || isOuter(a) - isOuter(b))),
  );
}

/** Places a flow's rows from top to bottom. It is wider than `room` only where its boxes could not be read otherwise. */
export function layOut(
  { rows, edges }: Flow,
  room: number,
): { boxes: Box[]; arrows: Arrow[]; width: number; height: number } {
  const rowOf = new Map(rows.flatMap((row, index) => row.map(({ id }) => [id, index] as const)));
  const detours = edges.filter(({ from, to }) => rowOf.get(to) !== (rowOf.get(from) ?? 0) + 1);
  const lanes = detours.length * laneWidth + (detours.length > 0 ? 12 : 0);
  const widest = Math.max(...rows.map(({ length }) => length));
  const inner = Math.min(
    Math.max(room - lanes, widest * (minBoxWidth + columnGap) - columnGap),
    widest * (maxBoxWidth + columnGap) - columnGap,
  );
  const boxes = ordered(rows, edges, detours).flatMap((nodes, row) => {
    const width = Math.min(maxBoxWidth, (inner + columnGap) / nodes.length - columnGap);
    const start = (inner + columnGap - nodes.length * (width + columnGap)) / 2;
    return nodes.map((node, column) => ({
      node,
      width,
      left: start + column * (width + columnGap),
      top: 14 + row * (boxHeight + rowGap),
      isLast: column === nodes.length - 1,
    }));
  });
  const direct = edges.filter((edge) => !detours.includes(edge));
  const arrows = edges.flatMap((edge) => {
    const [from, to] = [edge.from, edge.to].map((id) => boxes.find(({ node }) => node.id === id));
    if (!from || !to) return [];
    const lane = detours.indexOf(edge);
    return lane < 0
      ? downward(edge, from, to, direct)
      : around(edge, from, to, inner + (lane + 1) * laneWidth);
  });
  return { boxes, arrows, width: inner + lanes, height: 28 + rows.length * (boxHeight + rowGap) - rowGap };
}
