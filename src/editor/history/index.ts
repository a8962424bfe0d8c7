import * as vscode from 'vscode';
import { Problem } from '../../base/problem';
import { count, formatSize, formatTime } from '../../base/wording';
import type { EntryStatus, HistoryEntry } from '../../files/history/entry';
import type { CommandArgument } from '../commands/argument';
import type { CommandRegistry } from '../commands/registry';
import { setContext } from '../common/context-keys';
import { confirm } from '../common/dialogs';
import { id } from '../common/ids';
import type { Notifier } from '../common/notifier';
import { setting } from '../common/settings';
import { Steps } from '../common/steps';
import { escapeLabel, spoken } from '../common/text';
import { tableSource, type SourceDependencies } from '../table/sources';
import type { Tables } from '../table/tables';
import { announceInterrupted } from './interrupted';

interface Dependencies extends SourceDependencies {
  onHistoryChange: vscode.Event<void>;
  tables: Tables;
  notifier: Notifier;
  /** Confirms and restores the messages of an entry. */
  restore(entryId: string): Promise<void>;
  /** Confirms and runs the rest of an interrupted action. */
  finish(entryId: string): Promise<void>;
}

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
  { history }: Dependencies,
  title: string,
  argument: CommandArgument,
  fewest = 1,
): Promise<HistoryEntry> {
  const entries = (await history.list()).filter(({ status }) => status !== 'running');
  const given = argument.kind === 'historyEntry' ? argument.id : undefined;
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

async function openHistoryEntry(deps: Dependencies, argument: CommandArgument): Promise<void> {
  const entry = await pickEntry(deps, 'Open History Entry', argument);
  await deps.tables.show(
    tableSource(deps, { kind: 'history', id: entry.id, title: `${entry.queue} (history)` }),
  );
}

async function deleteHistoryEntry(deps: Dependencies, argument: CommandArgument): Promise<void> {
  const entry = await pickEntry(deps, 'Delete History Entry', argument, 0);
  if (entry.saved > 0)
    await confirm(
      `Delete the history's copy of ${count(entry.saved)}?`,
      [label(entry), 'It cannot be restored afterwards.'],
      'Delete',
    );
  await deps.history.delete(entry.id);
}

export function registerHistory(
  commands: CommandRegistry,
  subscriptions: vscode.Disposable[],
  deps: Dependencies,
): vscode.TreeDataProvider<HistoryEntry> {
  const { history, notifier } = deps;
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
  const closing = new AbortController();
  announceInterrupted(deps, refresh, closing.signal).catch(
    (error: unknown) => closing.signal.aborted || notifier.problem(error),
  );
  subscriptions.push(
    { dispose: () => closing.abort() },
    { dispose: () => clearTimeout(pruning) },
    deps.onHistoryChange(() => {
      refresh();
      pruneSoon();
    }),
    // Another window may have added to the store meanwhile.
    vscode.window.onDidChangeWindowState(({ focused }) => focused && refresh()),
  );
  commands.register(deps, {
    openHistoryEntry,
    deleteHistoryEntry,
    restore: async (_, argument) => deps.restore((await pickEntry(deps, 'Restore Messages', argument)).id),
  });
  return {
    onDidChangeTreeData: changed.event,
    getChildren: (parent) => (parent ? [] : history.list()),
    getTreeItem: (entry) => spoken(treeItem(entry)),
  };
}
