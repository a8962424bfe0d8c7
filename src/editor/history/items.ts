import * as vscode from 'vscode';
import { describeResult, resultLabel } from '../../actions/result-wording';
import { count, formatSize, formatTime } from '../../base/wording';
import type { EntryStatus, HistoryEntry } from '../../files/history/entry';
import { suspectQueue } from '../../files/history/replay-result';
import { id } from '../common/ids';
import { escapeLabel } from '../common/text';

export const icons: Record<EntryStatus, [icon: string, color?: string]> = {
  running: ['sync~spin'],
  done: ['check'],
  cancelled: ['circle-slash'],
  incomplete: ['warning', 'list.warningForeground'],
  interrupted: ['debug-disconnect', 'list.warningForeground'],
  failed: ['error', 'list.errorForeground'],
};

export const label = ({ action, queue }: HistoryEntry): string => `${action}: ${queue}`;

export function description({
  saved,
  status,
  restoredAt,
  startedAt,
  connection,
  action,
  result,
}: HistoryEntry): string {
  const state = restoredAt ? 'restored' : status === 'done' ? '' : status;
  return [
    result && resultLabel(result),
    state,
    action !== 'Purge' && count(saved),
    formatTime(Date.parse(startedAt)),
    connection,
  ]
    .filter(Boolean)
    .join(' · ');
}

export function treeItem(entry: HistoryEntry): vscode.TreeItem {
  const isSuspect = entry.result !== undefined && suspectQueue(entry.result) !== undefined;
  const [icon, color] = icons[isSuspect && entry.status === 'done' ? 'incomplete' : entry.status];
  const abilities = ['entry', entry.saved > 0 && 'restorable', isSuspect && 'failedAgain']
    .filter(Boolean)
    .join(' ');
  const lines = [
    entry.summary ??
      (entry.status === 'interrupted' &&
        'The editor ended during this action. Everything that it removed is here.'),
    ...(entry.result ? describeResult(entry.result) : []),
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
    contextValue: entry.status === 'running' ? 'running' : abilities,
    command:
      entry.saved > 0
        ? { title: 'Open Messages', command: id('openHistoryEntry'), arguments: [entry] }
        : undefined,
  };
}
