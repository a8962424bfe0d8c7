import type { JSX } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { formatNumber, printable } from '../../base/wording';
import type { Flow } from '../../topology/overview/flow';
import type { FlowEdge, FlowNode } from '../../topology/overview/picture';
import { Icon } from '../icon';
import { post } from './host';
import { boxHeight, layOut, type Box } from './layout';
import { partIcon, partName } from './parts';

const pixels = (lengths: Record<string, number>): Record<string, string> =>
  Object.fromEntries(Object.entries(lengths).map(([name, length]) => [name, `${length}px`]));

function caption(node: FlowNode): { icon: string; name: string; detail: string } {
  if (node.kind === 'dropped') return { icon: 'warning', name: 'Dropped', detail: 'leads nowhere' };
  if (node.kind === 'more')
    return { icon: 'ellipsis', name: `${formatNumber(node.parts.length)} more`, detail: 'choose…' };
  const present =
    node.kind === 'exchange'
      ? `${node.type ?? ''} exchange`
      : node.ready === undefined
        ? 'queue'
        : `${formatNumber(node.ready)} ready`;
  return { icon: partIcon(node), name: partName(node), detail: node.missing ? 'does not exist' : present };
}

const labelOf = ({ labels, labelCount }: FlowEdge, most: number): string =>
  printable(labels.slice(0, most).join(', ')) +
  (labelCount > most ? ` +${formatNumber(labelCount - most)}` : '');

/** What the arrows from a node say, for those who do not see them. */
function onward({ rows, edges }: Flow, { id }: FlowNode): string {
  const names = new Map(rows.flat().map((node) => [node.id, caption(node).name]));
  const sentence = (edge: FlowEdge): string =>
    `To ${names.get(edge.to) ?? ''}${edge.labels.length > 0 ? ` (${labelOf(edge, 10)})` : ''}${edge.role === 'loop' ? ', in a retry loop' : ''}.`;
  return edges
    .filter(({ from }) => from === id)
    .map(sentence)
    .join('\n');
}

function Node({ flow, box: { node, left, top, width } }: { flow: Flow; box: Box }): JSX.Element {
  const { icon, name, detail } = caption(node);
  const isSubject = node.id === flow.subject;
  const isLost = node.kind === 'dropped' || (node.kind !== 'more' && node.missing === true);
  const shared = {
    class: `node ${node.kind}-node${isSubject ? ' subject' : ''}${isLost ? ' lost' : ''}`,
    style: pixels({ left, top, width, height: boxHeight }),
    title: `${name}\n${onward(flow, node)}`.trim(),
  };
  const content = (
    <>
      <Icon name={icon} />
      <span>{name}</span> <small>{detail}</small>
    </>
  );
  if (isLost || isSubject)
    return (
      <div {...shared} role="group" aria-current={isSubject}>
        {content}
      </div>
    );
  const parts = node.kind === 'more' ? node.parts : [{ kind: node.kind, name: node.name }];
  return (
    <button {...shared} onClick={() => post({ type: 'overviewOpen', parts })}>
      {content}
    </button>
  );
}

const roles = ['plain', 'loop', 'lost'] as const;

export function FlowPicture({ flow }: { flow: Flow }): JSX.Element {
  const frame = useRef<HTMLDivElement>(null);
  const [room, setRoom] = useState(480);
  useLayoutEffect(() => {
    const observer = new ResizeObserver(([entry]) => entry && setRoom(Math.floor(entry.contentRect.width)));
    if (frame.current) observer.observe(frame.current);
    return () => observer.disconnect();
  }, []);
  const { boxes, arrows, width, height } = layOut(flow, room);
  return (
    <div class="flow" ref={frame}>
      <div style={pixels({ width, height })}>
        <svg width={width} height={height} aria-hidden="true">
          {roles.map((role) => (
            <g class={role}>
              <marker
                id={`head-${role}`}
                markerUnits="userSpaceOnUse"
                markerWidth="7"
                markerHeight="8"
                refX="6"
                refY="4"
                orient="auto"
              >
                <polygon points="0,0 7,4 0,8" />
              </marker>
              {arrows.map(
                ({ edge, path }) =>
                  (edge.role ?? 'plain') === role && <path d={path} marker-end={`url(#head-${role})`} />,
              )}
            </g>
          ))}
        </svg>
        {arrows.map(
          ({ edge, label: { left, top, width: length, upright } }) =>
            edge.labels.length > 0 && (
              <span
                class={upright ? 'arrow-label upright' : 'arrow-label'}
                style={pixels({ left, top, maxInlineSize: length })}
                title={labelOf(edge, 10)}
                aria-hidden="true"
              >
                {labelOf(edge, 2)}
              </span>
            ),
        )}
        {boxes.map((box) => (
          <Node key={box.node.id} flow={flow} box={box} />
        ))}
      </div>
      {flow.edges.some(({ role }) => role === 'loop') && <p class="legend muted">Retry loop</p>}
    </div>
  );
}
