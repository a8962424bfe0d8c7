import * as vscode from 'vscode';
import { Problem } from '../../base/problem';
import { count } from '../../base/wording';
import type { HistoryEntry } from '../../files/history/entry';
import { suspectQueue } from '../../files/history/replay-result';
import type { CommandArgument } from '../commands/argument';
import type { CommandRegistry } from '../commands/registry';
import { setContext } from '../common/context-keys';
import { confirm } from '../common/dialogs';
import { setting } from '../common/settings';
import { Steps } from '../common/steps';
import { spoken } from '../common/text';
import { tableSource, type SourceDependencies } from '../table/sources';
import type { Tables } from '../table/tables';
import { announceInterrupted } from './interrupted';
import { description, icons, label, treeItem } from './items';

interface Dependencies extends SourceDependencies {
  onHistoryChange: vscode.Event<void>;
  tables: Tables;
  /** Confirms and restores the messages of an entry. */
  restore(entryId: string): Promise<void>;
  /** Confirms and runs the rest of an interrupted action. */
  finish(entryId: string): Promise<void>;
}

/** @param fewest How many messages an entry must hold to be offered. */
async function pickEntry(
  { history }: Dependencies,
  title: string,
  argument: CommandArgument,
  fewest = 1,
): Promise<HistoryEntry> {
  const entries = (await history.list()).filter(({ status }) => status !== 'running');
  const given = argument.kind === 'byId' ? argument.id : undefined;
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

async function showFailedAgain(deps: Dependencies, argument: CommandArgument): Promise<void> {
  const { connection, vhost, result } = await pickEntry(deps, 'Show Messages That Failed Again', argument);
  const queue = result && suspectQueue(result);
  if (!result || queue === undefined)
    throw new Problem('No message of that action is known to have failed again.');
  await deps.tables.show(tableSource(deps, { kind: 'queue', connection, vhost, queue }), result.filter);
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
    showFailedAgain,
    restore: async (_, argument) => deps.restore((await pickEntry(deps, 'Restore Messages', argument)).id),
  });
  return {
    onDidChangeTreeData: changed.event,
    getChildren: (parent) => (parent ? [] : history.list()),
    getTreeItem: (entry) => spoken(treeItem(entry)),
  };
}
