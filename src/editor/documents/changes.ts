import * as vscode from 'vscode';
import { Problem } from '../../base/problem';
import { isSameUri } from './editor-tabs';
import { stem } from './parse';
import type { MessageTab } from './tab-files';
import type { MessageTabs } from './tabs';

/** Opens a diff of a message's tab against the message as it was read. */
export async function showChanges(
  tabs: MessageTabs,
  uri = vscode.window.activeTextEditor?.document.uri,
): Promise<void> {
  const tab = uri && tabs.at(uri);
  if (!tab) throw new Problem('Open a peeked message and edit it first.');
  await tabs.takeUpBody(tab.uri);
  await vscode.commands.executeCommand(
    'vscode.diff',
    originalOf(tabs, tab),
    tab.uri,
    `${stem(tab.uri)}: Original ↔ Edited`,
  );
}

function originalOf(tabs: MessageTabs, { uri, originalText }: MessageTab): vscode.Uri {
  return tabs.viewOf(uri, `${stem(uri)}.original.json`, originalText);
}

export function isShowingChanges({ uri }: MessageTab): boolean {
  const input = vscode.window.tabGroups.activeTabGroup.activeTab?.input;
  return (
    input instanceof vscode.TabInputTextDiff &&
    isSameUri(input.modified, uri) &&
    input.original.path.endsWith('.original.json')
  );
}
