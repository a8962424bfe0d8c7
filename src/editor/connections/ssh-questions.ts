import { once } from 'node:events';
import * as vscode from 'vscode';
import { oneLine } from '../../base/wording';
import type { AskUser } from '../../connections/tunnel/askpass';
import { confirm, unlessCancelled } from '../common/dialogs';
import { focusSettled } from '../common/focus';
import { escapeLabel } from '../common/text';

export const askInEditor: AskUser = async ({ kind, text }, signal) => {
  const line = escapeLabel(oneLine(text, 300));
  if (kind === 'notice') {
    const options = { location: vscode.ProgressLocation.Notification, title: `SSH: ${line}` };
    await vscode.window.withProgress(options, async () => signal.aborted || once(signal, 'abort'));
    return undefined;
  }
  if (kind === 'confirm') {
    const detail = text.replace(/\s*\(yes\/no[^)]*\)/, '').split(/\r?\n/);
    return (
      (await unlessCancelled(confirm('SSH asks before it opens the tunnel.', [detail], 'Continue'))) && 'yes'
    );
  }
  const gone = new vscode.CancellationTokenSource();
  signal.addEventListener('abort', () => gone.cancel());
  await focusSettled();
  return vscode.window.showInputBox(
    { title: 'SSH Tunnel', prompt: line, password: true, ignoreFocusOut: true },
    gone.token,
  );
};
