import { count } from '../../base/wording';
import type { QueueModel } from '../virtual-host';
import { failureLabel, FailureWalk, type Findings } from './failures';
import { findFeeders } from './feeders';
import { idOf, Picture, type FlowEdge, type FlowNode } from './picture';
import type { Site } from './site';
import type { Part } from './trace';

/** From what feeds a queue, in the first row, to where its failures go. */
export interface Flow extends Findings {
  /** The id of the queue's own node. */
  subject: string;
  rows: FlowNode[][];
  edges: FlowEdge[];
}

async function described({ host }: Site, node: FlowNode): Promise<FlowNode> {
  if (node.kind === 'exchange') {
    const exchange = (await host.exchanges()).get(node.name);
    return { ...node, type: exchange?.type, missing: !exchange };
  }
  if (node.kind !== 'queue') return node;
  const queue = await host.declared(node.name);
  return { ...node, type: queue?.info.type, ready: queue?.info.messages_ready, missing: !queue };
}

export async function loadFlow(site: Site, queue: QueueModel): Promise<Flow> {
  const { host } = site;
  const { keys, links, sources, unchecked, cutShort } = await findFeeders(site, queue.name);
  const picture = new Picture();
  const subject: Part = { kind: 'queue', name: queue.name };
  const feed = (from: Part, to: Part): [FlowNode, FlowNode] => {
    const { node, level } = picture.put(to, 0);
    return [picture.put(from, level - 1).node, node];
  };
  picture.put(subject, 0);
  for (const { exchange, to, label } of links)
    picture.connect(...feed({ kind: 'exchange', name: exchange }, to), label);
  if (links.length + sources.length === 0)
    picture.connect(...feed({ kind: 'exchange', name: '' }, subject), queue.name);

  // Failures come before sources, so that the wait queue of a retry loop lies below the queue that it serves.
  const walk = new FailureWalk(host, picture, new Set(sources.map((each) => each.queue)));
  const findings = await walk.from(queue, keys);
  for (const { queue: name, exchange } of sources) {
    const [from, to] = feed(
      { kind: 'queue', name },
      exchange === '' ? subject : { kind: 'exchange', name: exchange },
    );
    const source = from.kind === 'queue' ? await host.queue(name) : undefined;
    picture.connect(from, to, source ? failureLabel(source) : '');
  }
  if (unchecked > 0)
    findings.notes.push(
      `${count(unchecked, 'more queue')} with the same dead-letter exchange may feed this one.`,
    );
  if (cutShort) findings.notes.push('More exchanges feed this queue than were followed to their sources.');

  const rows = await Promise.all(
    picture.rows.map((row) => Promise.all(row.map((node) => described(site, node)))),
  );
  return { subject: idOf(subject), rows, edges: picture.edges, ...findings };
}
