import { randomUUID } from 'node:crypto';
import * as vscode from 'vscode';
import { id } from '../common/ids';
import { escapeLabel } from '../common/text';

/** A panel whose page may load our own script, style and font, and nothing else. No message content is in its HTML. */
export function createPanel(extension: vscode.Uri, title: string): vscode.WebviewPanel {
  const folder = vscode.Uri.joinPath(extension, 'dist', 'webview');
  const panel = vscode.window.createWebviewPanel(id('table'), escapeLabel(title), vscode.ViewColumn.Active, {
    enableScripts: true,
    enableForms: false,
    retainContextWhenHidden: true,
    localResourceRoots: [folder],
  });
  const { webview } = panel;
  const file = (name: string): string => webview.asWebviewUri(vscode.Uri.joinPath(folder, name)).toString();
  const nonce = randomUUID();
  panel.iconPath = {
    light: vscode.Uri.joinPath(extension, 'media', 'table-light.svg'),
    dark: vscode.Uri.joinPath(extension, 'media', 'table-dark.svg'),
  };
  webview.html = `<!doctype html>
<html lang="en">
  <head>
    <meta charset="utf-8">
    <meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'nonce-${nonce}'; style-src ${webview.cspSource}; font-src ${webview.cspSource}">
    <link rel="stylesheet" href="${file('table.css')}">
    <script defer nonce="${nonce}" src="${file('main.js')}"></script>
  </head>
  <body></body>
</html>`;
  return panel;
}
