import * as vscode from 'vscode';
import { bodyPreview } from '../../message/body/views';
import type { Message } from '../../message/message';
import { Problem } from '../../message/problem';
import { count, formatTime, oneLine } from '../../message/wording';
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
}

/** What an action works on: chosen messages, or all of a queue. */
export type Selection = Chosen | { all: QueueRef };

function isMessageNode(argument: unknown): argument is { listing: Listing; entry: Entry } {
  return textIn(argument, 'kind') === 'message';
}

const fromTab = (tab: MessageTab): Chosen => ({ listing: tab.listing, entries: [tab.entry], tab });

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
  return {
    listing: argument.listing,
    entries: nodes.map(({ entry }) => entry).sort((a, b) => a.position - b.position),
  };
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

export async function pickMessages(services: Services, steps: Steps, ref: QueueRef): Promise<Chosen> {
  const listing = await steps.once(async () => {
    const known = services.listings.find(ref);
    return known?.entries.length ? known : readQueue(services, ref, setting('peekCount'));
  });
  if (listing.entries.length === 0) throw new Problem(`"${ref.queue}" has no messages ready.`);
  const offered = listing.entries.slice(0, maxInPicker);
  const scope =
    offered.length < listing.total
      ? `the first ${count(offered.length)} of ${count(listing.total)}`
      : count(offered.length);
  const entries = await steps.pickMany({
    placeholder: `Choose among ${scope}; type to search`,
    options: offered.map(messageOption),
  });
  return { listing, entries: entries.sort((a, b) => a.position - b.position) };
}

/** What is in front of the user: the open message, or the rows selected in a table. */
export function messagesInView({ tabs, tables }: Services): Chosen | undefined {
  const uri = vscode.window.activeTextEditor?.document.uri;
  const tab = uri && tabs.at(uri);
  return tables.activeSelection() ?? (tab && fromTab(tab));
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
    ? undefined
    : await steps.once(() => Promise.resolve(messagesInView(services)));
  if (inView) {
    const [first] = inView.entries;
    const label =
      inView.tab && first
        ? `The Open Message, ${messageLabel(first)}`
        : `The ${count(inView.entries.length, 'Selected Message')}`;
    const options = [
      { value: true, label, description: inView.listing.title, icon: 'mail' },
      { value: false, label: 'Other Messages…', icon: 'inbox' },
    ];
    if (await steps.pick({ placeholder: 'Which messages?', options })) return inView;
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
