import type { VhostRef } from '../../connections/refs';
import type { WatchSubject } from '../../topology/watch-bindings';
import type { CommandArgument } from '../commands/argument';
import { Steps } from '../common/steps';
import type { QueuePicker } from '../pickers/queue';
import { checkShortText } from '../pickers/target';
import type { QueueListCache } from '../state/queue-list-cache';
import { tableSource, type SourceDependencies } from './sources';
import type { Tables } from './tables';

export interface WatchCommandDependencies extends SourceDependencies {
  tables: Tables;
  queuePicker: QueuePicker;
  queueLists: QueueListCache;
}

function show(
  deps: WatchCommandDependencies,
  { connection, vhost }: VhostRef,
  subject: WatchSubject,
): Promise<void> {
  return deps.tables.show(tableSource(deps, { kind: 'watch', connection, vhost, subject }));
}

export async function watchQueue(deps: WatchCommandDependencies, { place }: CommandArgument): Promise<void> {
  const ref = await Steps.run('Watch Queue', (steps) => deps.queuePicker.pickQueue(steps, place));
  await show(deps, ref, { kind: 'queue', queue: ref.queue });
}

export async function watchExchange(
  deps: WatchCommandDependencies,
  argument: CommandArgument,
): Promise<void> {
  const { place, subject } = await Steps.run('Watch Exchange', async (steps) => {
    const vhost = await deps.queuePicker.pickVhost(steps, argument.place);
    const listed = await steps.once(() => deps.queueLists.exchanges(vhost));
    const options = listed?.map(({ name, type }) => ({
      value: name,
      label: name,
      description: type,
      icon: 'git-merge',
    }));
    const exchange =
      (argument.kind === 'treeItem' ? argument.exchange : undefined) ??
      (await (options
        ? steps.pick({ placeholder: 'Choose an exchange', options })
        : steps.input({ prompt: 'The exact name of the exchange.', check: checkShortText })));
    const byKey =
      !listed ||
      (listed.find(({ name }) => name === exchange)?.type !== 'headers' &&
        (await steps.pick({
          placeholder: 'Which messages?',
          options: [
            {
              value: false,
              label: 'What Its Bindings Route',
              description: 'what the real queues get',
              icon: 'git-merge',
            },
            {
              value: true,
              label: 'Messages with a Key…',
              description: 'you are told if it is wider than the bindings',
              icon: 'key',
            },
          ],
        })));
    const bindingKey = byKey
      ? await steps.input({ prompt: 'The binding key, such as order.* or #.', check: checkShortText })
      : undefined;
    return { place: vhost, subject: { kind: 'exchange', exchange, bindingKey } as const };
  });
  await show(deps, place, subject);
}
