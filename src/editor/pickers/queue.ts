import { count } from '../../base/wording';
import { textIn } from '../commands/registry';
import type { Services } from '../common/services';
import type { Option, Steps } from '../common/steps';
import { pickConnection } from './connection';
import type { QueueRow } from '../../topology/queue-list';
import { vhostKey, type QueueRef, type VhostRef } from '../../connections/refs';

/** Dead-letter queues that hold something come first. */
export function byUrgency(a: QueueRow, b: QueueRow): number {
  const urgent = (row: QueueRow): number => Number(row.deadLetters && (row.ready ?? 0) > 0);
  return urgent(b) - urgent(a) || a.name.localeCompare(b.name);
}

export function givenQueue({ connections }: Services, argument: unknown): QueueRef | undefined {
  const [connection, queue] = [textIn(argument, 'connection'), textIn(argument, 'queue')];
  if (connection === undefined || queue === undefined) return undefined;
  return {
    connection,
    vhost: textIn(argument, 'vhost') ?? connections.get(connection).endpoint.vhost,
    queue,
  };
}

export async function pickVhost(services: Services, steps: Steps, argument?: unknown): Promise<VhostRef> {
  const connection = await pickConnection(services, steps, argument);
  const given = textIn(argument, 'vhost');
  const [first = '/', ...others] =
    given === undefined ? await services.queueLists.vhosts(connection) : [given];
  const options = [first, ...others].map((name) => ({ value: name, label: name, icon: 'server' }));
  return {
    connection,
    vhost: others.length > 0 ? await steps.pick({ placeholder: 'Choose a virtual host', options }) : first,
  };
}

/** Every queue of a virtual host, with the counts that the tree has. */
export async function queueOptions({ queueLists }: Services, ref: VhostRef): Promise<Option<string>[]> {
  const { rows, more } = await queueLists.queues(ref);
  const known = new Set(rows.map(({ name }) => name));
  const others =
    more > 0 || queueLists.filter.name
      ? (await queueLists.queueNames(ref)).filter((name) => !known.has(name))
      : [];
  return [
    ...rows.toSorted(byUrgency).map(({ name, ready, deadLetters }) => ({
      value: name,
      label: name,
      icon: deadLetters && ready ? 'warning' : 'inbox',
      description: ready === undefined ? undefined : count(ready),
    })),
    ...others.map((name) => ({ value: name, label: name, icon: 'inbox' })),
  ];
}

const recentQueue = (ref: VhostRef): string => `queue ${vhostKey(ref)}`;

async function askQueue(services: Services, steps: Steps, ref: VhostRef): Promise<QueueRef> {
  const [last] = services.storedLists.list('recent', recentQueue(ref));
  let names: string[] = [];
  let listed = false;
  const queue = await steps.pick({
    placeholder: 'Choose a queue, or type its name',
    async options() {
      const options = await queueOptions(services, ref);
      listed = !(await services.queueLists.queues(ref)).unlisted;
      names = options.map(({ value }) => value);
      return options.sort((a, b) => Number(b.value === last) - Number(a.value === last));
    },
    typed: (text) =>
      names.some((name) => (listed ? name.includes(text) : name === text))
        ? []
        : [{ value: text, label: text, icon: 'edit', description: 'use this name' }],
  });
  return { ...ref, queue };
}

/** The queue that a command's argument names, or the one that the user picks or types. It is offered first next time. */
export async function pickQueue(services: Services, steps: Steps, argument?: unknown): Promise<QueueRef> {
  const ref =
    givenQueue(services, argument) ??
    (await askQueue(services, steps, await pickVhost(services, steps, argument)));
  void services.storedLists.set('recent', recentQueue(ref), [ref.queue]);
  return ref;
}
