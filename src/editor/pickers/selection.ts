import * as vscode from 'vscode';
import type { Message } from '../../message/message';
import { Problem } from '../../base/problem';
import { count } from '../../base/wording';
import type { Entry } from '../../sources/snapshot';
import { textIn } from '../commands/registry';
import type { Services } from '../common/services';
import type { Option, Steps } from '../common/steps';
import type { MessageTab } from '../documents/tabs';
import type { MessageList } from '../../sources/message-list';
import { givenQueue, pickQueue } from './queue';
import { messageLabel, pickMessages } from './messages';
import { readQueue } from '../state/message-loader';
import type { QueueRef } from '../../connections/refs';

/** Particular messages, of a queue or of files. */
export interface Chosen {
  messageList: MessageList;
  entries: Entry[];
  /** The tab that the command came from, whose text may have been edited. */
  tab?: MessageTab;
  /** What that tab now holds, once an action has taken it up. */
  edited?: Message;
  /** Gives the focus back to the table that they were chosen in, which a dialog does not always do. */
  refocus?: () => void;
}

/** What an action works on: chosen messages, or all of a queue. */
export type Selection = Chosen | { all: QueueRef };

function isMessageNode(argument: unknown): argument is { messageList: MessageList; entry: Entry } {
  return textIn(argument, 'kind') === 'message';
}

const fromTab = (tab: MessageTab): Chosen => ({ messageList: tab.messageList, entries: [tab.entry], tab });

const fromNodes = (messageList: MessageList, nodes: { entry: Entry }[]): Chosen => ({
  messageList,
  entries: nodes.map(({ entry }) => entry).sort((a, b) => a.position - b.position),
});

/** The messages that a menu's argument stands for: tree items, a tab, or rows of a table. */
export async function givenMessages(
  services: Services,
  argument: unknown,
  others?: unknown,
): Promise<Chosen | undefined> {
  if (argument instanceof vscode.Uri) {
    const tab = services.tabs.at(argument);
    return tab && fromTab(tab);
  }
  if (!isMessageNode(argument))
    return services.tables.selectionFor(argument, (ref) =>
      readQueue(services, ref, Infinity, services.messageLists.find(ref)?.streamStart),
    );
  const nodes = (Array.isArray(others) ? (others as unknown[]) : [argument]).filter(isMessageNode);
  if (nodes.some(({ messageList }) => messageList !== argument.messageList)) {
    throw new Problem('The selected messages are in different queues. Select messages of one queue.');
  }
  return fromNodes(argument.messageList, nodes);
}

/** Several messages of one queue. A single one that is selected is also the open one. */
function selectedInTree({ queuesView }: Services): Chosen | undefined {
  const nodes = queuesView.visible ? queuesView.selection.filter((node) => node.kind === 'message') : [];
  const [first, second] = nodes;
  const current = nodes.every(
    ({ messageList, entry }) => messageList === first?.messageList && messageList.entries.includes(entry),
  );
  return first && second && current ? fromNodes(first.messageList, nodes) : undefined;
}

function inView(chosen: Chosen, label: string): Option<Chosen> {
  return { value: chosen, label, description: chosen.messageList.title, icon: 'mail' };
}

function selectedIn(place: string, chosen: Chosen | undefined): Option<Chosen>[] {
  if (!chosen) return [];
  const { length } = chosen.entries;
  return [
    inView(chosen, `The ${length === 1 ? 'Message' : count(length, 'Message')} Selected in the ${place}`),
  ];
}

/** What is in front of the user, the likeliest first: a table's or the tree's selection, and the open message. */
export function messagesInView(services: Services): Option<Chosen>[] {
  const document = vscode.window.activeTextEditor?.document;
  const tab = document && services.tabs.at(document.uri);
  const selected = selectedInTree(services);
  const open = tab ? [inView(fromTab(tab), `The Open Message, ${messageLabel(tab.entry)}`)] : [];
  const inTree = selectedIn('Sidebar', selected);
  const treeFirst = tab && selected?.entries.includes(tab.entry) && document.getText() === tab.originalText;
  return [
    ...selectedIn('Table', services.tables.activeSelection()),
    ...(treeFirst ? [...inTree, ...open] : [...open, ...inTree]),
  ];
}

/** Asks for whatever a command's argument leaves open. */
export async function resolveSelection(
  services: Services,
  steps: Steps,
  argument: unknown,
  others: unknown,
): Promise<Selection> {
  const whole = services.tables.wholeQueueFor(argument);
  if (whole) return { all: whole };
  const given = await steps.once(() => givenMessages(services, argument, others));
  if (given) return given;
  const offered = givenQueue(services, argument)
    ? []
    : await steps.once(() => Promise.resolve(messagesInView(services)));
  if (offered.length > 0) {
    const picked = await steps.pick<Chosen | undefined>({
      placeholder: 'Which messages?',
      options: [...offered, { value: undefined, label: 'Other Messages…', icon: 'inbox' }],
    });
    if (picked) return picked;
  }
  const ref = await pickQueue(services, steps, argument);
  const all = await steps.pick({
    placeholder: `Which messages of "${ref.queue}"?`,
    options: [
      { value: false, label: 'Choose Messages…', icon: 'checklist' },
      { value: true, label: 'All Messages', icon: 'inbox' },
    ],
  });
  return all ? { all: ref } : pickMessages(services, steps, ref);
}
