import * as vscode from 'vscode';
import { Problem } from '../../base/problem';
import { activeMessageDocument, stem } from './parse';
import type { MessageTabs } from './tabs';

/** Opens a diff of a message's tab against the message as it was read. */
export async function showChanges(tabs: MessageTabs, uri = activeMessageDocument()): Promise<void> {
  const tab = uri && tabs.at(uri);
  if (!tab) throw new Problem('Open a peeked message and edit it first.');
  const original = tabs.addReadOnly(`${stem(tab.uri)}.original.json`, tab.originalText);
  await vscode.commands.executeCommand(
    'vscode.diff',
    original,
    tab.uri,
    `${stem(tab.uri)}: Original ↔ Edited`,
  );
}
