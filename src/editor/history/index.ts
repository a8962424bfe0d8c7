import * as vscode from 'vscode';
import type { EntryStatus, HistoryEntry } from '../../files/history/entry';
import { Problem } from '../../base/problem';
import { count, formatSize, formatTime } from '../../base/wording';
import { registerCommands, setContext, textIn } from '../commands/registry';
import { confirm } from '../common/dialogs';
import { id } from '../common/ids';
import type { Services } from '../common/services';
import { setting } from '../common/settings';
import { Steps } from '../common/steps';
import { escapeLabel, spoken } from '../common/text';
import { loadWithProgress } from '../state/message-loader';
import { historySource } from '../../sources/saved-sources';
import { restoreEntry } from './restore';

const icons: Record<EntryStatus, [icon: string, color?: string]> = {
  running: ['sync~spin'],
  done: ['check'],
  cancelled: ['circle-slash'],
  incomplete: ['warning', 'list.warningForeground'],
  interrupted: ['debug-disconnect', 'list.warningForeground'],
  failed: ['error', 'list.errorForeground'],
};

const label = ({ action, queue }: HistoryEntry): string => `${action}: ${queue}`;

function description({ saved, status, restoredAt, startedAt, connection, action }: HistoryEntry): string {
  const state = restoredAt ? 'restored' : status === 'done' ? '' : status;
  return [state, action !== 'Purge' && count(saved), formatTime(Date.parse(startedAt)), connection]
    .filter(Boolean)
    .join(' · ');
}

function treeItem(entry: HistoryEntry): vscode.TreeItem {
  const [icon, color] = icons[entry.status];
  const lines = [
    entry.summary ??
      (entry.status === 'interrupted' &&
        'The editor ended during this action. Everything that it removed is here.'),
    `Started: ${formatTime(Date.parse(entry.startedAt), true)}`,
    `Connection: ${entry.connection}, virtual host ${entry.vhost}`,
    entry.target && `Target: ${entry.target}`,
    `Kept here: ${count(entry.saved)}, ${formatSize(entry.bytes)}`,
  ];
  return {
    id: entry.id,
    label: escapeLabel(label(entry)),
    description: description(entry),
    tooltip: lines.filter(Boolean).join('\n'),
    iconPath: new vscode.ThemeIcon(icon, color ? new vscode.ThemeColor(color) : undefined),
    contextValue: entry.status === 'running' ? 'running' : entry.saved > 0 ? 'entry restorable' : 'entry',
    command:
      entry.saved > 0
        ? { title: 'Open Messages', command: id('openHistoryEntry'), arguments: [entry] }
        : undefined,
  };
}

/** @param fewest How many messages an entry must hold to be offered. */
async function pickEntry(
  { history }: Services,
  title: string,
  argument: unknown,
  fewest = 1,
): Promise<HistoryEntry> {
  const entries = (await history.list()).filter(({ status }) => status !== 'running');
  const given = textIn(argument, 'id');
  const entry = entries.find((each) => each.id === given);
  if (entry) return entry;
  const offered = entries.filter(({ saved }) => saved >= fewest);
  if (given !== undefined || offered.length === 0)
    throw new Problem(given ? 'That action is no longer in the history.' : 'The history holds no messages.');
  const options = offered.map((each) => ({
    value: each,
    label: label(each),
    description: description(each),
    icon: icons[each.status][0],
  }));
  return Steps.run(title, (steps) => steps.pick({ placeholder: 'Choose an action', options }));
}

async function openHistoryEntry(services: Services, argument: unknown): Promise<void> {
  const entry = await pickEntry(services, 'Open History Entry', argument);
  const messageList = services.messageLists.create(`${entry.queue} (history)`);
  const load = (): Promise<unknown> =>
    loadWithProgress(messageList, historySource(services.history, entry.id));
  await services.tables.show(`history ${entry.id}`, messageList, load);
}

async function deleteHistoryEntry(services: Services, argument: unknown): Promise<void> {
  const entry = await pickEntry(services, 'Delete History Entry', argument, 0);
  if (entry.saved > 0)
    await confirm(
      `Delete the history's copy of ${count(entry.saved)}?`,
      [label(entry), 'It cannot be restored afterwards.'],
      'Delete',
    );
  await services.history.delete(entry.id);
}

export function registerHistory(services: Services): vscode.TreeDataProvider<HistoryEntry> {
  const { context, history, notifier } = services;
  const changed = new vscode.EventEmitter<undefined>();
  let pruning: NodeJS.Timeout | undefined;
  const pruneSoon = (): void => {
    clearTimeout(pruning);
    pruning = setTimeout(() => {
      history
        .prune({ maxAgeDays: setting('history.maxAgeDays'), maxBytes: setting('history.maxSizeMiB') })
        .catch((error: unknown) => notifier.record(error));
    }, 5000);
  };
  const refresh = (): void => {
    changed.fire(undefined);
    void history.isEmpty().then((empty) => setContext('noHistory', empty));
  };
  refresh();
  pruneSoon();
  context.subscriptions.push(
    { dispose: () => clearTimeout(pruning) },
    services.onHistoryChange(() => {
      refresh();
      pruneSoon();
    }),
    // Another window may have added to the store meanwhile.
    vscode.window.onDidChangeWindowState(({ focused }) => focused && refresh()),
  );
  registerCommands(services, {
    openHistoryEntry,
    deleteHistoryEntry,
    restore: async (_, argument) =>
      restoreEntry(services, (await pickEntry(services, 'Restore Messages', argument)).id, true),
  });
  return {
    onDidChangeTreeData: changed.event,
    getChildren: (parent) => (parent ? [] : history.list()),
    getTreeItem: (entry) => spoken(treeItem(entry)),
  };
}
