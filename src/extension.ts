import * as vscode from 'vscode';
import { deferredTree, standInCommands } from './editor/common/deferred';
import { id, scheme } from './editor/common/ids';
import { deferredFiles } from './editor/documents/deferred-files';
import { ownUris } from './editor/documents/editor-tabs';
import type { Features } from './editor/features';
import { historyFolder } from './editor/history/folder';
import { unfinishedEntries } from './files/history/unfinished';

let loading: Promise<Features> | undefined;

/** The extension is activated at every start, so the features are a bundle of their own, loaded at their first use. */
export function activate(context: vscode.ExtensionContext): void {
  const features = (): Promise<Features> =>
    (loading ??= import('./editor/features').then(({ startFeatures }) => {
      standIns.dispose();
      return startFeatures(context, queuesView);
    }));

  const files = deferredFiles(async () => (await features()).files);
  const standIns = standInCommands(context.extension, features);
  const queuesView = vscode.window.createTreeView(id('queues'), {
    treeDataProvider: deferredTree(async () => (await features()).queues),
    canSelectMany: true,
    showCollapseAll: true,
  });
  context.subscriptions.push(
    standIns,
    queuesView,
    vscode.window.registerTreeDataProvider(
      id('history'),
      deferredTree(async () => (await features()).history),
    ),
    vscode.workspace.registerFileSystemProvider(scheme, files, { isCaseSensitive: true }),
    vscode.window.tabGroups.onDidChangeTabs(async ({ opened, closed }) => {
      if ([...opened, ...closed].flatMap(ownUris).length > 0)
        (await features()).followEditors(closed.flatMap(ownUris));
    }),
    ...(['table', 'exchange'] as const).map((page) =>
      vscode.window.registerWebviewPanelSerializer(id(page), {
        deserializeWebviewPanel: async (panel, state) => (await features()).restorePage[page](panel, state),
      }),
    ),
    vscode.languages.registerCodeLensProvider(
      { pattern: '**/*.amqp.json' },
      { provideCodeLenses: async (document) => (await features()).lenses(document) },
    ),
  );
  // The features tell of an action that an earlier window left unfinished.
  void unfinishedEntries(historyFolder(context)).then((ids) => (ids.length > 0 ? features() : undefined));
}

export async function deactivate(): Promise<void> {
  await (await loading)?.stop();
}
