import * as vscode from 'vscode';
import { scheme } from '../common/ids';

interface MemoryFile {
  bytes: Uint8Array;
  mtime: number;
  editable: boolean;
}

/** The file system behind message tabs. It lives in memory, so saving a tab publishes and stores nothing. */
export class MemoryFiles implements vscode.FileSystemProvider {
  private readonly files = new Map<string, MemoryFile>();
  readonly onDidChangeFile = new vscode.EventEmitter<vscode.FileChangeEvent[]>().event;

  /** `name` gives the document its title and its language. A random query makes its URI unique. */
  add(name: string, text: string, editable: boolean): vscode.Uri {
    const uri = vscode.Uri.from({ scheme, path: `/${name}`, query: crypto.randomUUID() });
    this.files.set(uri.query, { bytes: Buffer.from(text), mtime: Date.now(), editable });
    return uri;
  }

  forget(uri: vscode.Uri): void {
    this.files.delete(uri.query);
  }

  stat(uri: vscode.Uri): vscode.FileStat {
    const { bytes, mtime, editable } = this.find(uri);
    return {
      type: vscode.FileType.File,
      ctime: mtime,
      mtime,
      size: bytes.length,
      permissions: editable ? undefined : vscode.FilePermission.Readonly,
    };
  }

  readFile(uri: vscode.Uri): Uint8Array {
    return this.find(uri).bytes;
  }

  writeFile(uri: vscode.Uri, bytes: Uint8Array): void {
    Object.assign(this.find(uri), { bytes, mtime: Date.now() });
  }

  watch(): vscode.Disposable {
    return new vscode.Disposable(() => undefined);
  }

  readDirectory = (): [] => [];
  createDirectory = refuse;
  delete = refuse;
  rename = refuse;

  private find(uri: vscode.Uri): MemoryFile {
    const file = this.files.get(uri.query);
    if (!file)
      throw vscode.FileSystemError.FileNotFound(
        'This message was read in an earlier window. Peek its queue again.',
      );
    return file;
  }
}

function refuse(): never {
  throw vscode.FileSystemError.NoPermissions('Message tabs are not files. Use Save As to make one.');
}
