import { exchangeLabel, formatDuration } from '../../base/wording';
import type { QueueModel, VirtualHost } from '../virtual-host';
import { anyKey, exactKey, type PossibleKey } from './keys';
import type { FlowEdge, FlowNode, Picture } from './picture';
import { tracer, type Hop, type Trace } from './trace';

/** What is found on the way of a queue's dead letters. */
export interface Findings {
  /** Routes that lead nowhere. */
  deadEnds: string[];
  /** What could not be told. */
  notes: string[];
}

interface Stop {
  queue: QueueModel;
  keys: PossibleKey[];
  /** The arrows from the first queue to this one. */
  way: FlowEdge[];
  depth: number;
}

const maxDepth = 4;
const maxQueues = 12;
const maxKeys = 100;

export const failureLabel = ({ ttlMs }: QueueModel): string =>
  ttlMs === undefined ? 'dead letters' : `after ${formatDuration(ttlMs)}`;

function cause(end: Trace['ends'][number] | undefined): string {
  if (!end) return 'its exchanges are bound only to each other. Bind a queue to one of them.';
  const exchange = exchangeLabel(end.exchange);
  if (end.why === 'missing') return `${exchange} does not exist. Declare it, and bind a queue to it.`;
  return end.why === 'unbound'
    ? `${exchange} has no bindings. Bind a queue to it.`
    : `no binding of ${exchange} matches. Add one, or set a dead-letter routing key that is bound.`;
}

function deadEnd(queue: string, keys: PossibleKey[], all: boolean, why: string): string {
  const named =
    keys
      .slice(0, 3)
      .map(({ text }) => `"${text}"`)
      .join(', ') + (keys.length > 3 ? ` and ${keys.length - 3} more` : '');
  const which = all && keys.includes(anyKey) ? '' : ` with the ${keys.length > 1 ? 'keys' : 'key'} ${named}`;
  return `Dead letters of "${queue}"${all && !why.startsWith('no binding') ? '' : which} are dropped: ${why}`;
}

/**
 * Draws where the dead letters of a queue go, and theirs in turn.
 * @param favoured Queues that get a place in a full row first.
 */
export async function drawFailures(
  host: VirtualHost,
  picture: Picture,
  first: Pick<Stop, 'queue' | 'keys'>,
  favoured: Set<string>,
): Promise<Findings> {
  const findings: Findings = { deadEnds: [], notes: [] };
  const trace = tracer((name) => host.exchange(name));
  const stops = new Map<string, Stop>([[first.queue.name, { ...first, way: [], depth: 0 }]]);
  let cutShort = false;

  for (const { queue, keys: ownKeys, way, depth } of stops.values()) {
    if (!queue.deadLetter) continue;
    const { exchange, routingKey } = queue.deadLetter;
    const keys = routingKey === undefined ? ownKeys.slice(0, maxKeys) : [exactKey(routingKey)];
    cutShort ||= routingKey === undefined && ownKeys.length > maxKeys;

    const draw = (hops: Hop[]): { node: FlowNode; level: number; edges: FlowEdge[] } => {
      const label = failureLabel(queue);
      // The default exchange is drawn as an arrow from queue to queue.
      const all: Hop[] =
        exchange === ''
          ? hops.map((hop) => ({ ...hop, label }))
          : [{ to: { kind: 'exchange', name: exchange }, label }, ...hops];
      let at = picture.put({ kind: 'queue', name: queue.name }, 0);
      const edges = all.map((hop) => {
        const from = at.node;
        at = picture.put(hop.to, at.level + 1);
        return picture.connect(from, at.node, hop.label);
      });
      return { ...at, edges };
    };
    const lost = new Map<string, PossibleKey[]>();
    let kept = false;

    for (const key of keys) {
      const { arrivals, ends, certain, unknown } = await trace(exchange, key);
      let refusal: { hops: Hop[]; why: string } | undefined;
      let arrives = unknown;
      arrivals.sort((a, b) => Number(favoured.has(b.queue)) - Number(favoured.has(a.queue)));
      for (const { queue: name, hops } of arrivals) {
        if (exchange === '' && !(await host.queue(name))) {
          refusal = {
            hops: [],
            why: `there is no queue "${name}". Declare it, or correct the dead-letter routing key.`,
          };
          continue;
        }
        const { node, edges } = draw(hops);
        const next = node.kind === 'queue' ? await host.queue(name) : undefined;
        if (next?.type === 'stream' && host.streamsDropDeadLetters) {
          refusal = {
            hops,
            why: `before RabbitMQ 3.12, a stream such as "${name}" does not take them. Bind a queue.`,
          };
          continue;
        }
        arrives = true;
        if (name === first.queue.name) for (const edge of [...way, ...edges]) edge.role = 'loop';
        const known = stops.get(name);
        if (known && known.depth > depth && !known.keys.includes(key)) known.keys.push(key);
        if (known || !next?.deadLetter) continue;
        if (depth + 1 >= maxDepth || stops.size >= maxQueues) cutShort = true;
        else stops.set(name, { queue: next, keys: [key], way: [...way, ...edges], depth: depth + 1 });
      }
      if (key.unlikely) continue;
      if (arrives) {
        kept = true;
        if (unknown)
          findings.notes.push(
            `Where ${exchangeLabel(exchange)} sends the dead letters of "${queue.name}" cannot be told in full.`,
          );
        else if (!certain && depth === 0)
          findings.notes.push(
            `Only those dead letters are kept that match a binding of ${exchangeLabel(exchange)}.`,
          );
        continue;
      }
      const { hops, why } = refusal ?? { hops: ends[0]?.hops ?? [], why: cause(ends[0]) };
      const { node, level } = draw(hops);
      picture.connect(node, picture.dropped(level + 1), key === anyKey ? '' : key.text).role = 'lost';
      lost.set(why, [...(lost.get(why) ?? []), key]);
    }
    for (const [why, those] of lost)
      findings.deadEnds.push(deadEnd(queue.name, those, !kept && lost.size === 1, why));
  }
  if (cutShort) findings.notes.push('Dead letters have more ways than were followed.');
  return { deadEnds: findings.deadEnds.slice(0, 5), notes: [...new Set(findings.notes)] };
}
