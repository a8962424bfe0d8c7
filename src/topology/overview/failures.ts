import { exchangeLabel, formatDuration } from '../../base/wording';
import type { QueueModel, VirtualHost } from '../virtual-host';
import { describeDeadEnd, lossAt, missingQueue, refusingStream, type Loss } from './dead-ends';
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
const maxDeadEnds = 5;
const cutShort = 'Dead letters have more ways than were followed.';

export const failureLabel = ({ ttlMs }: QueueModel): string =>
  ttlMs === undefined ? 'dead letters' : `after ${formatDuration(ttlMs)}`;

/** Draws where the dead letters of a queue go, and theirs in turn. */
export class FailureWalk {
  private readonly stops = new Map<string, Stop>();
  private readonly notes = new Set<string>();
  private readonly trace = tracer((name) => this.host.exchange(name));

  /** @param favoured Queues that get a place in a full row first. */
  constructor(
    private readonly host: VirtualHost,
    private readonly picture: Picture,
    private readonly favoured: Set<string>,
  ) {}

  async from(queue: QueueModel, keys: PossibleKey[]): Promise<Findings> {
    const deadEnds: string[] = [];
    this.stops.set(queue.name, { queue, keys, way: [], depth: 0 });
    for (const stop of this.stops.values()) deadEnds.push(...(await this.leave(stop)));
    return { deadEnds: deadEnds.slice(0, maxDeadEnds), notes: [...this.notes] };
  }

  /** Returns the dead ends of one queue. */
  private async leave(stop: Stop): Promise<string[]> {
    const { name, deadLetter } = stop.queue;
    if (!deadLetter) return [];
    const keys = deadLetter.routingKey === undefined ? stop.keys : [exactKey(deadLetter.routingKey)];
    if (keys.length > maxKeys) this.notes.add(cutShort);
    const exchange = exchangeLabel(deadLetter.exchange);
    const lost = new Map<string, PossibleKey[]>();
    for (const key of keys.slice(0, maxKeys)) {
      const trace = await this.trace(deadLetter.exchange, key);
      const loss = await this.deliver(stop, key, trace);
      if (key.unlikely) continue;
      if (trace.unknown)
        this.notes.add(`Where ${exchange} sends the dead letters of "${name}" cannot be told in full.`);
      else if (loss) {
        const { node, level } = this.draw(stop, loss.hops);
        this.picture.connect(node, this.picture.dropped(level + 1), key === anyKey ? '' : key.text).role =
          'lost';
        lost.set(loss.why, [...(lost.get(loss.why) ?? []), key]);
      } else if (!trace.certain && stop.depth === 0)
        this.notes.add(`Only those dead letters are kept that match a binding of ${exchange}.`);
    }
    return [...lost].map(([why, those]) => describeDeadEnd(name, those, why));
  }

  /** Returns nothing if some queue takes the messages with this key. */
  private async deliver(stop: Stop, key: PossibleKey, { arrivals, ends }: Trace): Promise<Loss | undefined> {
    const { host, favoured } = this;
    let loss = lossAt(ends[0]);
    let taken = false;
    for (const { queue: name, hops } of arrivals.toSorted(
      (a, b) => Number(favoured.has(b.queue)) - Number(favoured.has(a.queue)),
    )) {
      if (stop.queue.deadLetter?.exchange === '' && !(await host.queue(name))) return missingQueue(name);
      const { node, edges } = this.draw(stop, hops);
      const queue = node.kind === 'queue' ? await host.queue(name) : undefined;
      if (queue?.type === 'stream' && host.streamsDropDeadLetters) loss = refusingStream(name, hops);
      else {
        taken = true;
        if (queue?.deadLetter)
          this.arrive({ queue, keys: [key], way: [...stop.way, ...edges], depth: stop.depth + 1 });
      }
    }
    return taken ? undefined : loss;
  }

  private arrive(next: Stop): void {
    const known = this.stops.get(next.queue.name);
    if (known?.depth === 0) for (const edge of next.way) edge.role = 'loop';
    else if (known?.depth === next.depth) known.keys = [...new Set([...known.keys, ...next.keys])];
    else if (known) return;
    else if (next.depth >= maxDepth || this.stops.size >= maxQueues) this.notes.add(cutShort);
    else this.stops.set(next.queue.name, next);
  }

  private draw({ queue }: Stop, hops: Hop[]): { node: FlowNode; level: number; edges: FlowEdge[] } {
    const label = failureLabel(queue);
    const exchange = queue.deadLetter?.exchange;
    // The default exchange is drawn as an arrow from queue to queue.
    const all: Hop[] = exchange
      ? [{ to: { kind: 'exchange', name: exchange }, label }, ...hops]
      : hops.map((hop) => ({ ...hop, label }));
    let at = this.picture.put({ kind: 'queue', name: queue.name }, 0);
    const edges = all.map((hop) => {
      const from = at.node;
      at = this.picture.put(hop.to, at.level + 1);
      return this.picture.connect(from, at.node, hop.label);
    });
    return { ...at, edges };
  }
}
