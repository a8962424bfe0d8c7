import { Problem } from '../../base/problem';
import { vhostKey, type VhostRef } from '../../connections/refs';
import type { Target } from '../../pipeline/target';
import type { Option, Steps } from '../common/steps';
import type { Connections } from '../connections/connections';
import type { QueueListCache } from '../state/queue-list-cache';
import type { StoredLists } from '../state/stored-lists';
import type { QueuePicker } from './queue';

/** A target, and the virtual host that it is on. */
export interface PublishTarget {
  place: VhostRef;
  target: Target;
}

interface TargetPickerDependencies {
  queuePicker: QueuePicker;
  queueLists: QueueListCache;
  connections: Connections;
  storedLists: StoredLists;
}

/** `needsKey` is false for an exchange that ignores routing keys. */
type Choice = { target: Target; needsKey?: boolean } | 'elsewhere';

const queueChoice = (queue: string): Choice => ({ target: { kind: 'queue', queue } });
const exchangeChoice = (exchange: string, type?: string): Choice => ({
  target: { kind: 'exchange', exchange },
  needsKey: type !== 'fanout' && type !== 'headers',
});
const keyOf = (choice: Choice): string => JSON.stringify(choice === 'elsewhere' ? choice : choice.target);

export function checkShortText(text: string): undefined {
  if (Buffer.byteLength(text) > 255) throw new Problem('AMQP allows at most 255 bytes.');
}

async function askRoutingKey(steps: Steps): Promise<string | undefined> {
  const keep = await steps.pick({
    placeholder: 'Which routing key?',
    options: [
      { value: true, label: "Keep Each Message's Routing Key" },
      { value: false, label: 'Use Another Routing Key…' },
    ],
  });
  return keep
    ? undefined
    : steps.input({ prompt: 'The routing key for all the messages.', check: checkShortText });
}

/**
 * @param place If it names the queue that the messages come from, that queue is offered last.
 * @param first Offered before the queues and exchanges, such as the one that the messages record.
 */
export async function pickTarget(
  dependencies: TargetPickerDependencies,
  steps: Steps,
  place: VhostRef & { queue?: string },
  first: Option<Target>[] = [],
): Promise<PublishTarget> {
  const { queuePicker, queueLists, connections, storedLists } = dependencies;
  const owner = `target ${vhostKey(place)}`;
  const source = place.queue === undefined ? undefined : keyOf(queueChoice(place.queue));
  const last = storedLists.list('recent', owner).find((key) => key !== source);
  let listed = false;
  const choice = await steps.pick<Choice>({
    placeholder: `Choose a queue or an exchange on ${place.connection}, or type its name`,
    async options() {
      const [queues, exchanges, vhosts] = await Promise.all([
        queuePicker.queueOptions(place),
        queueLists.exchanges(place),
        queueLists.vhosts(place.connection),
      ]);
      listed = exchanges !== undefined;
      const all: Option<Choice>[] = [
        ...queues
          .sort(
            (a, b) =>
              Number(a.value === place.queue) - Number(b.value === place.queue) ||
              a.value.localeCompare(b.value),
          )
          .map((option) => ({ ...option, value: queueChoice(option.value), group: 'queues' })),
        ...(exchanges ?? []).map(({ name, type }) => ({
          value: exchangeChoice(name, type),
          label: name,
          description: type,
          icon: 'git-merge',
          group: 'exchanges',
        })),
      ];
      const elsewhere: Option<Choice> = {
        value: 'elsewhere',
        label: 'Another Connection or Virtual Host…',
        icon: 'plug',
        group: '',
      };
      return [
        ...first.map((option) => ({ ...option, value: { target: option.value } })),
        ...all
          .filter(({ value }) => keyOf(value) === last)
          .map((option) => ({ ...option, group: 'last used' })),
        ...all.filter(({ value }) => keyOf(value) !== last),
        ...(connections.all.length > 1 || vhosts.length > 1 ? [elsewhere] : []),
      ];
    },
    typed: (text) =>
      listed
        ? []
        : [
            { value: queueChoice(text), label: text, description: 'as a queue', icon: 'inbox' },
            { value: exchangeChoice(text), label: text, description: 'as an exchange', icon: 'git-merge' },
          ],
  });
  if (choice === 'elsewhere')
    return pickTarget(dependencies, steps, await queuePicker.pickVhost(steps), first);
  const { target, needsKey } = choice;
  if (target.kind === 'queue' || target.kind === 'exchange')
    void storedLists.set('recent', owner, [keyOf(choice)]);
  return {
    place,
    target:
      target.kind === 'exchange' && needsKey ? { ...target, routingKey: await askRoutingKey(steps) } : target,
  };
}
