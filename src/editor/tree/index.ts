import * as vscode from 'vscode';
import { inspectQueue } from '../../broker/queues';
import type { QueueRef } from '../../connections/refs';
import type { CommandArgument, Place } from '../commands/argument';
import type { CommandRegistry } from '../commands/registry';
import { orCancel } from '../common/dialogs';
import type { Notifier } from '../common/notifier';
import { withProgress } from '../common/progress';
import { setting } from '../common/settings';
import { Steps } from '../common/steps';
import type { MessageTabs } from '../documents/tabs';
import type { QueuePicker } from '../pickers/queue';
import type { MessageLoader } from '../state/message-loader';
import type { TreeData } from './children';
import type { QueueTree } from './view';

interface Dependencies extends TreeData {
  tree: QueueTree;
  loader: MessageLoader;
  queuePicker: QueuePicker;
  tabs: MessageTabs;
  notifier: Notifier;
}

const askQueue = ({ queuePicker }: Dependencies, title: string, place: Place): Promise<QueueRef> =>
  Steps.run(title, (steps) => queuePicker.pickQueue(steps, place));

async function peek(deps: Dependencies, argument: CommandArgument): Promise<void> {
  const ref = await askQueue(deps, 'Peek', argument.place);
  const list = await deps.loader.readQueue(ref, setting('peekCount'));
  deps.tree.showMessages(list, setting('peekCount'));
  const [first] = list.entries;
  if (!first) return deps.notifier.show('info', `"${ref.queue}" has no messages ready.`);
  // The tree is revealed first, because opening an editor keeps the window busy for longer.
  const options = { preserveFocus: argument.kind !== 'none' };
  await show(deps, ref, false).finally(() => deps.tabs.open(list, first, options));
}

async function peekMore(deps: Dependencies, argument: CommandArgument): Promise<void> {
  const ref = await askQueue(deps, 'Peek More', argument.place);
  const list = deps.messageLists.forQueue(ref);
  // Each read of a quorum queue can spend a delivery, so the count doubles to keep reads few.
  const wanted = deps.tree.shownCount(list) * 2;
  if (list.entries.length < Math.min(wanted, list.total || Infinity))
    await deps.loader.readQueue(ref, wanted, list.streamStart);
  deps.tree.showMessages(list, wanted);
}

/** Brings a queue into the tree, by remembering it or clearing the filters if need be. */
async function show(
  { queueLists, connections, storedLists, tree }: Dependencies,
  ref: QueueRef,
  focus: boolean,
): Promise<void> {
  if (await tree.reveal(ref, focus)) return;
  const { unlisted } = await queueLists.queues(ref);
  if (unlisted) await storedLists.add('named', (await connections.broker(ref)).address, ref.queue);
  queueLists.filter = { name: '', nonEmptyOnly: false };
  await (unlisted ? queueLists.refresh() : queueLists.include(ref));
  await tree.reveal(ref, focus);
}

async function addQueue(deps: Dependencies, argument: CommandArgument): Promise<void> {
  const ref = await Steps.run('Add Queue by Name', async (steps) => ({
    ...(await deps.queuePicker.pickVhost(steps, argument.place)),
    queue: await steps.input({ prompt: 'The exact name of an existing queue.' }),
  }));
  const broker = await deps.connections.broker(ref);
  await withProgress(`Looking for "${ref.queue}"`, ({ signal }) =>
    inspectQueue({ broker, queue: ref.queue }, signal),
  );
  await show(deps, ref, true);
}

async function goToQueue(deps: Dependencies, { kind, place }: CommandArgument): Promise<void> {
  // From the view's title, VS Code passes the item that has the focus, which the user did not choose.
  const isFocusedItem = kind === 'treeItem' || kind === 'treeMessages';
  await show(deps, await askQueue(deps, 'Go to Queue', isFocusedItem ? {} : place), true);
}

export function registerTree(commands: CommandRegistry, deps: Dependencies): void {
  const { queueLists } = deps;
  const filter = (changes: Partial<typeof queueLists.filter>): Promise<void> => {
    queueLists.filter = { ...queueLists.filter, ...changes };
    return queueLists.refresh();
  };
  const askFilter = async (): Promise<string> =>
    orCancel(
      await vscode.window.showInputBox({
        title: 'Filter Queues',
        prompt: 'Show queues whose names contain this.',
        value: queueLists.filter.name,
      }),
    );
  commands.register(deps, {
    refresh: () => {
      deps.tree.refreshOffers();
      return queueLists.refresh();
    },
    peek,
    peekMore,
    goToQueue,
    addQueue,
    filterQueues: async () => filter({ name: await askFilter() }),
    clearQueueFilter: () => filter({ name: '' }),
    showNonEmptyQueues: () => filter({ nonEmptyOnly: true }),
    showAllQueues: () => filter({ nonEmptyOnly: false }),
    showMoreQueues: async (_, argument) =>
      queueLists.showMore(
        await Steps.run('Show More Queues', (steps) => deps.queuePicker.pickVhost(steps, argument.place)),
      ),
  });
}
