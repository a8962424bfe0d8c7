import { count } from '../../base/wording';
import { vhostKey, type QueueRef, type VhostRef } from '../../connections/refs';
import type { QueueRow } from '../../topology/queue-list';
import type { Place } from '../commands/argument';
import type { Option, Steps } from '../common/steps';
import type { Connections } from '../connections/connections';
import type { QueueListCache } from '../state/queue-list-cache';
import type { StoredLists } from '../state/stored-lists';
import { pickConnection } from './connection';

/** Dead-letter queues that hold something come first. */
export function byUrgency(a: QueueRow, b: QueueRow): number {
  const urgent = (row: QueueRow): number => Number(row.deadLetters && (row.ready ?? 0) > 0);
  return urgent(b) - urgent(a) || a.name.localeCompare(b.name);
}

const recentQueue = (ref: VhostRef): string => `queue ${vhostKey(ref)}`;

/** Asks for the parts of a queue's location that a command's argument leaves open. */
export class QueuePicker {
  constructor(
    private readonly connections: Connections,
    private readonly queueLists: QueueListCache,
    private readonly storedLists: StoredLists,
  ) {}

  /** The queue that `place` names, if it does. The virtual host defaults to the connection's own. */
  givenQueue({ connection, vhost, queue }: Place): QueueRef | undefined {
    if (connection === undefined || queue === undefined) return undefined;
    return { connection, vhost: vhost ?? this.connections.get(connection).endpoint.vhost, queue };
  }

  async pickVhost(steps: Steps, place: Place = {}): Promise<VhostRef> {
    const { connections, storedLists } = this;
    const connection = await pickConnection({ connections, storedLists }, steps, place);
    const [first = '/', ...others] =
      place.vhost === undefined ? await this.queueLists.vhosts(connection) : [place.vhost];
    const options = [first, ...others].map((name) => ({ value: name, label: name, icon: 'server' }));
    return {
      connection,
      vhost: others.length > 0 ? await steps.pick({ placeholder: 'Choose a virtual host', options }) : first,
    };
  }

  /** The queue that `place` names, or the one that the user picks or types. It is offered first next time. */
  async pickQueue(steps: Steps, place: Place = {}): Promise<QueueRef> {
    const ref = this.givenQueue(place) ?? (await this.askQueue(steps, await this.pickVhost(steps, place)));
    void this.storedLists.set('recent', recentQueue(ref), [ref.queue]);
    return ref;
  }

  /** Every queue of a virtual host, with the counts that the tree has. */
  async queueOptions(ref: VhostRef): Promise<Option<string>[]> {
    const { queueLists } = this;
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

  private async askQueue(steps: Steps, ref: VhostRef): Promise<QueueRef> {
    const [last] = this.storedLists.list('recent', recentQueue(ref));
    let names: string[] = [];
    let listed = false;
    const queue = await steps.pick({
      placeholder: 'Choose a queue, or type its name',
      options: async () => {
        const options = await this.queueOptions(ref);
        listed = !(await this.queueLists.queues(ref)).unlisted;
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
}
