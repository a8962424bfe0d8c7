import * as vscode from 'vscode';
import { bodyPreview } from '../../message/body/views';
import type { Message } from '../../message/message';
import { Problem } from '../../message/problem';
import { count, formatNumber, formatTime, oneLine } from '../../message/wording';
import type { Entry } from '../../operations/snapshot/snapshot';
import { textIn } from '../common/commands';
import type { Services } from '../common/services';
import { setting } from '../common/settings';
import type { Option, Steps } from '../common/steps';
import type { MessageTab } from '../documents/tabs';
import type { Listing } from './listings';
import { givenQueue, pickQueue } from './pick';
import { readQueue } from './read';
import type { QueueRef } from './refs';

/** Particular messages, of a queue or of files. */
export interface Chosen {
  listing: Listing;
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

function isMessageNode(argument: unknown): argument is { listing: Listing; entry: Entry } {
  return textIn(argument, 'kind') === 'message';
}

const fromTab = (tab: MessageTab): Chosen => ({ listing: tab.listing, entries: [tab.entry], tab });

const fromNodes = (listing: Listing, nodes: { entry: Entry }[]): Chosen => ({
  listing,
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
      readQueue(services, ref, Infinity, services.listings.find(ref)?.streamStart),
    );
  const nodes = (Array.isArray(others) ? (others as unknown[]) : [argument]).filter(isMessageNode);
  if (nodes.some(({ listing }) => listing !== argument.listing)) {
    throw new Problem('The selected messages are in different queues. Select messages of one queue.');
  }
  return fromNodes(argument.listing, nodes);
}

export function messageLabel({ position, summary }: Entry): string {
  return `#${position} ${oneLine(summary.routingKey, 80)}`.trim();
}

function messageOption(entry: Entry): Option<Entry> {
  const { time, exception, reason } = entry.summary;
  const description = [time && formatTime(time), oneLine(exception || reason)].filter(Boolean).join(' · ');
  return { value: entry, label: messageLabel(entry), description, detail: bodyPreview(entry.load()) };
}

const maxInPicker = 2000;

export async function pickMessages(
  services: Services,
  steps: Steps,
  ref: QueueRef,
  most = Infinity,
): Promise<Chosen> {
  const listing = await steps.once(async () => {
    const known = services.listings.find(ref);
    return known?.entries.length ? known : readQueue(services, ref, setting('peekCount'));
  });
  if (listing.entries.length === 0) throw new Problem(`"${ref.queue}" has no messages ready.`);
  const offered = listing.entries.slice(0, maxInPicker);
  const scope =
    offered.length < listing.total
      ? `the first ${formatNumber(offered.length)} of ${count(listing.total)}`
      : count(offered.length);
  const question = {
    placeholder: `Choose among ${scope}; type to search`,
    options: offered.map(messageOption),
    searchAll: true,
  };
  const entries = most === 1 ? [await steps.pick(question)] : await steps.pickMany(question);
  return { listing, entries: entries.sort((a, b) => a.position - b.position) };
}

/** Several messages of one queue. A single one that is selected is also the open one. */
function selectedInTree({ queuesView }: Services): Chosen | undefined {
  const nodes = queuesView.visible ? queuesView.selection.filter((node) => node.kind === 'message') : [];
  const [first, second] = nodes;
  const current = nodes.every(
    ({ listing, entry }) => listing === first?.listing && listing.entries.includes(entry),
  );
  return first && second && current ? fromNodes(first.listing, nodes) : undefined;
}

/** What is in front of the user: the rows selected in a table, the messages selected in the tree, the open message. */
export function messagesInView(services: Services): Chosen[] {
  const uri = vscode.window.activeTextEditor?.document.uri;
  const tab = uri && services.tabs.at(uri);
  const all = [services.tables.activeSelection(), selectedInTree(services), tab && fromTab(tab)];
  return all.filter((each) => each !== undefined);
}

function inViewOption(chosen: Chosen): Option<Chosen> {
  const { tab, entries, listing } = chosen;
  const selected =
    entries.length === 1 ? 'The Selected Message' : `The ${count(entries.length, 'Selected Message')}`;
  const label = tab ? `The Open Message, ${messageLabel(tab.entry)}` : selected;
  return { value: chosen, label, description: listing.title, icon: 'mail' };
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
  const inView = givenQueue(services, argument)
    ? []
    : await steps.once(() => Promise.resolve(messagesInView(services)));
  if (inView.length > 0) {
    const picked = await steps.pick<Chosen | undefined>({
      placeholder: 'Which messages?',
      options: [...inView.map(inViewOption), { value: undefined, label: 'Other Messages…', icon: 'inbox' }],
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
