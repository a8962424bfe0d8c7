import * as vscode from 'vscode';

/** Registers a stand-in for each command in the manifest. `load` must dispose of them and register the real ones. */
export function standInCommands(
  { packageJSON }: vscode.Extension<unknown>,
  load: () => Promise<unknown>,
): vscode.Disposable {
  const { commands } = (packageJSON as { contributes: { commands: { command: string }[] } }).contributes;
  return vscode.Disposable.from(
    ...commands.map(({ command }) =>
      vscode.commands.registerCommand(command, async (...args: unknown[]) => {
        await load();
        return vscode.commands.executeCommand(command, ...args);
      }),
    ),
  );
}

/** Passes everything on to a provider that is loaded when the tree is first shown. */
export function deferredTree<T>(load: () => Promise<vscode.TreeDataProvider<T>>): vscode.TreeDataProvider<T> {
  const changed = new vscode.EventEmitter<T | T[] | undefined>();
  let loading: ReturnType<typeof load> | undefined;
  const provider = (): ReturnType<typeof load> =>
    (loading ??= load().then((loaded) => {
      loaded.onDidChangeTreeData?.((nodes) => changed.fire(nodes ?? undefined));
      return loaded;
    }));
  return {
    onDidChangeTreeData: changed.event,
    getChildren: async (parent) => (await provider()).getChildren(parent),
    getTreeItem: async (node) => (await provider()).getTreeItem(node),
    getParent: async (node) => (await provider()).getParent?.(node),
  };
}
