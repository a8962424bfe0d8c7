import * as vscode from 'vscode';

/** Opens the manual that came in the package, so it needs no network and describes the installed version. */
export async function openManual(extensionUri: vscode.Uri): Promise<void> {
  const index = vscode.Uri.joinPath(extensionUri, 'docs', 'README.md');
  await vscode.commands.executeCommand('markdown.showPreview', index);
}
