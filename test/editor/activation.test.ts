import assert from 'node:assert/strict';
import { basename } from 'node:path';
import * as vscode from 'vscode';
import { eventually } from '../../scripts/support/waiting';

describe('activation', () => {
  const extension = vscode.extensions.getExtension('queue-inspector.queue-inspector')!;
  const loadedBundles = () =>
    Object.keys(require.cache)
      .filter((path) => path.startsWith(vscode.Uri.joinPath(extension.extensionUri, 'dist').fsPath))
      .map((path) => basename(path));

  it('by a JSON file loads no feature, and a first command still does its work', async () => {
    await vscode.window.showTextDocument(await vscode.workspace.openTextDocument({ language: 'json' }));
    await eventually(() => assert.ok(extension.isActive));
    assert.deepEqual(loadedBundles(), ['extension.js']);

    await vscode.commands.executeCommand('queueInspector.newMessage', { queue: 'orders' });
    assert.match(vscode.window.activeTextEditor!.document.getText(), /"routingKey": "orders"/);
    assert.deepEqual(loadedBundles(), ['extension.js', 'features.js']);
    await vscode.commands.executeCommand('workbench.action.revertAndCloseActiveEditor');
  });
});
