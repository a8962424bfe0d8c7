import * as vscode from 'vscode';

export interface DocumentFiles {
  onDidChangeFile: vscode.Event<vscode.FileChangeEvent[]>;
  stat(uri: vscode.Uri): vscode.FileStat;
  readFile(uri: vscode.Uri): Uint8Array;
  writeFile(uri: vscode.Uri, bytes: Uint8Array): Promise<void>;
}

function refuse(): never {
  throw vscode.FileSystemError.NoPermissions('Message tabs are not files. Use Save As to make one.');
}

/** Passes everything on to files that are loaded when a tab first needs them. */
export function deferredFiles(load: () => Promise<DocumentFiles>): vscode.FileSystemProvider {
  const changed = new vscode.EventEmitter<vscode.FileChangeEvent[]>();
  let loading: Promise<DocumentFiles> | undefined;
  const files = (): Promise<DocumentFiles> =>
    (loading ??= load().then((loaded) => {
      loaded.onDidChangeFile((events) => changed.fire(events));
      return loaded;
    }));
  return {
    onDidChangeFile: changed.event,
    stat: async (uri) => (await files()).stat(uri),
    readFile: async (uri) => (await files()).readFile(uri),
    writeFile: async (uri, bytes) => (await files()).writeFile(uri, bytes),
    watch: () => new vscode.Disposable(() => undefined),
    readDirectory: () => [],
    createDirectory: refuse,
    delete: refuse,
    rename: refuse,
  };
}
