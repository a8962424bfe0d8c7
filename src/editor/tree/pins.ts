import { Problem } from '../../base/problem';
import { registerCommands, setContext, type Handler } from '../commands/registry';
import type { Services } from '../common/services';
import { Steps } from '../common/steps';
import { givenQueue, pickQueue, pickVhost } from '../pickers/queue';
import type { QueueRef } from '../../connections/refs';

async function pickPinned(services: Services, steps: Steps, argument: unknown): Promise<QueueRef> {
  const given = givenQueue(services, argument);
  if (given) return given;
  const ref = await pickVhost(services, steps, argument);
  const pins = services.storedLists.list('pinned', (await services.connections.broker(ref)).address);
  if (pins.length === 0)
    throw new Problem(`No queue is pinned in the virtual host ${ref.vhost} of "${ref.connection}".`);
  const options = pins.map((name) => ({ value: name, label: name, icon: 'pinned' }));
  return { ...ref, queue: await steps.pick({ placeholder: 'Choose a queue', options }) };
}

const publishContext = ({ storedLists }: Services): void =>
  setContext('noPins', !storedLists.hasAny('pinned'));

function changing(
  title: string,
  pick: typeof pickPinned,
  change: 'add' | 'remove',
  ...lists: ('pinned' | 'named')[]
): Handler {
  return async (services, argument) => {
    const ref = await Steps.run(title, (steps) => pick(services, steps, argument));
    const { address } = await services.connections.broker(ref);
    for (const list of lists) await services.storedLists[change](list, address, ref.queue);
    publishContext(services);
    await services.queueLists.refresh();
  };
}

/** The commands that change which queues the tree remembers. */
export function registerPins(services: Services): void {
  publishContext(services);
  // Another window may have pinned one, which reaches this one with its next list of queues.
  services.context.subscriptions.push(services.queueLists.onDidChange(() => publishContext(services)));
  registerCommands(services, {
    pinQueue: changing('Pin Queue', pickQueue, 'add', 'pinned'),
    unpinQueue: changing('Unpin Queue', pickPinned, 'remove', 'pinned'),
    forgetQueue: changing('Remove from List', pickQueue, 'remove', 'named', 'pinned'),
  });
}
