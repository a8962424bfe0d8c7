import { Problem, toError } from '../../base/problem';
import type { AmqpConnection } from '../../broker/amqp/connection';
import type { QueueAddress } from '../../broker/broker';
import { queueType } from '../../broker/reading/queue-type';
import type { DeclaredQueue } from '../virtual-host';
import { loadFlow, type Flow } from './flow';
import { describeSettings, type Setting } from './settings';
import { openSite } from './site';

/** What seldom changes about a queue, and takes many requests to learn. */
export interface Structure {
  loadedAt: number;
  /** Such as "quorum" and "auto-delete". */
  traits: string[];
  settings: Setting[];
  flow: Flow | Error;
  /** Whether each queue in the picture can be counted over AMQP. */
  countable: Map<string, boolean>;
}

/** Counting a queue over AMQP renews its expiry, and is refused if it is exclusive. */
const isCountable = ({ info, policy, operatorPolicy }: DeclaredQueue): boolean =>
  !info.exclusive &&
  (info.arguments['x-expires'] ?? policy?.definition.expires ?? operatorPolicy?.definition.expires) ===
    undefined;

export async function loadStructure(
  { broker, queue }: QueueAddress,
  connection: AmqpConnection,
): Promise<Structure> {
  const site = await openSite(broker, connection);
  const [declared, model] = await Promise.all([site.host.declared(queue), site.host.queue(queue)]);
  if (!declared || !model) throw new Problem(`The management API knows no queue "${queue}". Check its name.`);
  const flow = await loadFlow(site, model).catch(toError);
  const countable = new Map([[queue, isCountable(declared)]]);
  for (const node of flow instanceof Error ? [] : flow.rows.flat()) {
    const other = node.kind === 'queue' ? await site.host.declared(node.name) : undefined;
    if (other) countable.set(other.info.name, isCountable(other));
  }
  const { type, auto_delete: autoDelete, exclusive } = declared.info;
  return {
    loadedAt: Date.now(),
    traits: [queueType(type), ...(autoDelete ? ['auto-delete'] : []), ...(exclusive ? ['exclusive'] : [])],
    settings: describeSettings(declared, connection.versionAtLeast(4, 0)),
    flow,
    countable,
  };
}
