import { randomUUID } from 'node:crypto';
import * as vscode from 'vscode';
import { id } from './ids';
import { escapeLabel } from './text';

type Page = 'table' | 'exchange';

/** Loads a page that may use our own script, style and font, and nothing else. No message content is in its HTML. */
export function loadPage(extension: vscode.Uri, page: Page, panel: vscode.WebviewPanel): vscode.WebviewPanel {
  const folder = vscode.Uri.joinPath(extension, 'dist', 'webview');
  const { webview } = panel;
  const file = (name: string): string => webview.asWebviewUri(vscode.Uri.joinPath(folder, name)).toString();
  const nonce = randomUUID();
  panel.iconPath = {
    light: vscode.Uri.joinPath(extension, 'media', 'table-light.svg'),
    dark: vscode.Uri.joinPath(extension, 'media', 'table-dark.svg'),
  };
  // A restored panel has the options that it was made with, and an update moves the extension's folder.
  webview.options = { enableScripts: true, enableForms: false, localResourceRoots: [folder] };
  webview.html = `<!doctype html>
<html lang="en">
  <head>
    <meta charset="utf-8">
    <title>${page === 'table' ? 'Messages' : 'Exchange'}</title>
    <meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'nonce-${nonce}'; style-src ${webview.cspSource}; font-src ${webview.cspSource}">
    <link rel="stylesheet" href="${file('table.css')}">
    <script defer nonce="${nonce}" src="${file('main.js')}"></script>
  </head>
  <body data-page="${page}"></body>
</html>`;
  return panel;
}

export function createPanel(extension: vscode.Uri, page: Page, title: string): vscode.WebviewPanel {
  const panel = vscode.window.createWebviewPanel(id(page), escapeLabel(title), vscode.ViewColumn.Active, {
    enableScripts: true,
    enableForms: false,
    retainContextWhenHidden: true,
    localResourceRoots: [vscode.Uri.joinPath(extension, 'dist', 'webview')],
  });
  return loadPage(extension, page, panel);
}
