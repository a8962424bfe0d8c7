import { setTimeout as delay } from 'node:timers/promises';
import * as vscode from 'vscode';

/**
 * After a quick pick or a dialog closes, VS Code focuses a webview again 50 ms later, and a walkthrough 250 ms
 * later, which takes the focus from a question that has opened since. No event tells of it, so this waits it out.
 */
export async function focusSettled(): Promise<void> {
  const tab = vscode.window.tabGroups.activeTabGroup.activeTab;
  if (!tab) return;
  // A walkthrough's tab has no input.
  if (!tab.input) await delay(350);
  else if (tab.input instanceof vscode.TabInputWebview) await delay(100);
}
