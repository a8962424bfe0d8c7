import type * as vscode from 'vscode';
import { Problem } from '../../base/problem';
import type { QueueRef } from '../../connections/refs';
import type { Place } from '../commands/argument';
import type { CommandRegistry, Handler } from '../commands/registry';
import { setContext } from '../common/context-keys';
import { Steps } from '../common/steps';
import type { Connections } from '../connections/connections';
import type { QueuePicker } from '../pickers/queue';
import type { QueueListCache } from '../state/queue-list-cache';
import type { StoredLists } from '../state/stored-lists';

interface Dependencies {
  connections: Connections;
  storedLists: StoredLists;
  queueLists: QueueListCache;
  queuePicker: QueuePicker;
}

type PickQueue = (deps: Dependencies, steps: Steps, place: Place) => Promise<QueueRef>;

const pickAny: PickQueue = ({ queuePicker }, steps, place) => queuePicker.pickQueue(steps, place);

const pickPinned: PickQueue = async ({ queuePicker, storedLists, connections }, steps, place) => {
  const given = queuePicker.givenQueue(place);
  if (given) return given;
  const ref = await queuePicker.pickVhost(steps, place);
  const pins = storedLists.list('pinned', (await connections.broker(ref)).address);
  if (pins.length === 0)
    throw new Problem(`No queue is pinned in the virtual host ${ref.vhost} of "${ref.connection}".`);
  const options = pins.map((name) => ({ value: name, label: name, icon: 'pinned' }));
  return { ...ref, queue: await steps.pick({ placeholder: 'Choose a queue', options }) };
};

const publishContext = ({ storedLists }: Dependencies): void =>
  setContext('noPins', !storedLists.hasAny('pinned'));

function changing(
  title: string,
  pick: PickQueue,
  change: 'add' | 'remove',
  ...lists: ('pinned' | 'named')[]
): Handler<Dependencies> {
  return async (deps, { place }) => {
    const ref = await Steps.run(title, (steps) => pick(deps, steps, place));
    const { address } = await deps.connections.broker(ref);
    for (const list of lists) await deps.storedLists[change](list, address, ref.queue);
    publishContext(deps);
    await deps.queueLists.refresh();
  };
}

/** The commands that change which queues the tree remembers. */
export function registerPins(
  commands: CommandRegistry,
  subscriptions: vscode.Disposable[],
  deps: Dependencies,
): void {
  publishContext(deps);
  // No event tells of a pin made in another window, so the key is set again whenever the queues are listed.
  subscriptions.push(deps.queueLists.onDidChange(() => publishContext(deps)));
  commands.register(deps, {
    pinQueue: changing('Pin Queue', pickAny, 'add', 'pinned'),
    unpinQueue: changing('Unpin Queue', pickPinned, 'remove', 'pinned'),
    forgetQueue: changing('Remove from List', pickAny, 'remove', 'named', 'pinned'),
  });
}
