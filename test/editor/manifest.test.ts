import assert from 'node:assert/strict';
import * as vscode from 'vscode';

describe('the manifest', () => {
  const extension = vscode.extensions.getExtension('queue-inspector.queue-inspector')!;
  const { commands, menus, views, viewsWelcome, walkthroughs } = extension.packageJSON.contributes;
  const declared: string[] = commands.map(({ command }: { command: string }) => command);

  it('declares exactly the commands that are registered', async () => {
    // Until a first command has loaded the features, the manifest's own list stands in for them.
    await vscode.commands.executeCommand('queueInspector.refresh');
    const ofViews = views.queueInspector.map(({ id }: { id: string }) => `${id}.`);
    const registered = (await vscode.commands.getCommands()).filter(
      (id) => id.startsWith('queueInspector.') && !ofViews.some((prefix: string) => id.startsWith(prefix)),
    );
    assert.deepEqual(registered.sort(), declared.toSorted());
  });

  it('points only at commands that exist', async () => {
    const all = await vscode.commands.getCommands();
    const used = JSON.stringify([menus, viewsWelcome, walkthroughs]).matchAll(
      /command(?:":"|:)(queueInspector[\w.]+)/gi,
    );
    assert.deepEqual(
      [...used].map(([, id]) => id!).filter((id) => !all.includes(id)),
      [],
    );
  });
});
