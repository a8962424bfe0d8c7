import * as vscode from 'vscode';
import { inspectQueue } from '../../broker/queues';
import { registerCommands, textIn } from '../commands/registry';
import { orCancel } from '../common/dialogs';
import { withProgress } from '../common/progress';
import type { Services } from '../common/services';
import { setting } from '../common/settings';
import { Steps } from '../common/steps';
import { pickQueue, pickVhost } from '../pickers/queue';
import { readQueue } from '../state/message-loader';
import type { QueueRef } from '../../connections/refs';
import type { TreeNode } from './nodes';
import { registerPins } from './pins';
import { QueueTree } from './view';

const askQueue = (services: Services, title: string, argument: unknown): Promise<QueueRef> =>
  Steps.run(title, (steps) => pickQueue(services, steps, argument));

async function peek(services: Services, tree: QueueTree, argument: unknown): Promise<void> {
  const ref = await askQueue(services, 'Peek', argument);
  const messageList = await readQueue(services, ref, setting('peekCount'));
  tree.showMessages(messageList, setting('peekCount'));
  const [first] = messageList.entries;
  if (!first) return services.notifier.show('info', `"${ref.queue}" has no messages ready.`);
  // The list goes first: opening an editor keeps the window busy for longer.
  const options = { preserveFocus: argument !== undefined };
  await show(services, tree, ref, false).finally(() => services.tabs.open(messageList, first, options));
}

async function peekMore(services: Services, tree: QueueTree, argument: unknown): Promise<void> {
  const ref = await askQueue(services, 'Peek More', argument);
  const messageList = services.messageLists.forQueue(ref);
  // Each read of a quorum queue has a cost, so the depth doubles.
  const wanted = tree.shownCount(messageList) * 2;
  if (messageList.entries.length < Math.min(wanted, messageList.total || Infinity))
    await readQueue(services, ref, wanted, messageList.streamStart);
  tree.showMessages(messageList, wanted);
}

/** Brings a queue into the tree, by remembering it or filtering for it if need be. */
async function show(
  { queueLists, connections, storedLists }: Services,
  tree: QueueTree,
  ref: QueueRef,
  focus: boolean,
): Promise<void> {
  if (await tree.reveal(ref, focus)) return;
  const { unlisted, more } = await queueLists.queues(ref);
  if (unlisted) await storedLists.add('named', (await connections.broker(ref)).address, ref.queue);
  // A filtered list does not tell whether the whole one fits on a page.
  for (const name of more > 0 ? [ref.queue] : ['', ref.queue]) {
    queueLists.filter = { name, nonEmptyOnly: false };
    await queueLists.refresh();
    if (await tree.reveal(ref, focus)) return;
  }
}

async function addQueue(services: Services, tree: QueueTree, argument: unknown): Promise<void> {
  const ref = await Steps.run('Add Queue by Name', async (steps) => ({
    ...(await pickVhost(services, steps, argument)),
    queue: await steps.input({ prompt: 'The exact name of an existing queue.' }),
  }));
  const broker = await services.connections.broker(ref);
  await withProgress(`Looking for "${ref.queue}"`, ({ signal }) =>
    inspectQueue({ broker, queue: ref.queue }, signal),
  );
  await show(services, tree, ref, true);
}

export function registerTree(services: Services): vscode.TreeDataProvider<TreeNode> {
  const { queueLists } = services;
  const tree = new QueueTree(services, services.queuesView);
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
  registerPins(services);
  registerCommands(services, {
    refresh: () => queueLists.refresh(),
    peek: (_, argument) => peek(services, tree, argument),
    peekMore: (_, argument) => peekMore(services, tree, argument),
    // From the view's title, VS Code passes the item that has the focus.
    goToQueue: async (_, argument) =>
      show(
        services,
        tree,
        await askQueue(services, 'Go to Queue', textIn(argument, 'kind') ? undefined : argument),
        true,
      ),
    addQueue: (_, argument) => addQueue(services, tree, argument),
    filterQueues: async () => filter({ name: await askFilter() }),
    clearQueueFilter: () => filter({ name: '' }),
    showNonEmptyQueues: () => filter({ nonEmptyOnly: true }),
    showAllQueues: () => filter({ nonEmptyOnly: false }),
    showMoreQueues: async (_, argument) =>
      queueLists.showMore(
        await Steps.run('Show More Queues', (steps) => pickVhost(services, steps, argument)),
      ),
  });
  return tree;
}
