import { randomUUID } from 'node:crypto';
import * as vscode from 'vscode';
import { formatMessageFile } from '../../files/format/write';
import { safeFileName } from '../../files/output/disk';
import type { Entry } from '../../operations/snapshot/snapshot';
import { setContext } from '../common/commands';
import { scheme } from '../common/ids';
import { setting } from '../common/settings';
import type { Connections } from '../connections/connections';
import type { Listing } from '../queues/listings';

export interface MessageTab {
  uri: vscode.Uri;
  listing: Listing;
  entry: Entry;
  /** The document as it was opened. */
  originalText: string;
}

interface MemoryFile {
  bytes: Uint8Array;
  mtime: number;
  /** Only a message's own tab can be edited. */
  tab?: MessageTab;
}

function urisOf({ input }: vscode.Tab): vscode.Uri[] {
  if (input instanceof vscode.TabInputText) return [input.uri];
  return input instanceof vscode.TabInputTextDiff ? [input.original, input.modified] : [];
}

const editorTabs = (): vscode.Tab[] => vscode.window.tabGroups.all.flatMap((group) => group.tabs);

/** The documents of messages, bodies and stack traces. They live in memory: saving one publishes nothing. */
export class MessageTabs implements vscode.FileSystemProvider {
  private readonly files = new Map<string, MemoryFile>();
  readonly onDidChangeFile = new vscode.EventEmitter<vscode.FileChangeEvent[]>().event;

  constructor(private readonly connections: Connections) {}

  at(uri: vscode.Uri): MessageTab | undefined {
    return uri.scheme === scheme ? this.files.get(uri.query)?.tab : undefined;
  }

  /** A read-only document. `name` gives it its title and its language. */
  add(name: string, text: string): vscode.Uri {
    const uri = vscode.Uri.from({ scheme, path: `/${name}`, query: randomUUID() });
    this.files.set(uri.query, { bytes: Buffer.from(text), mtime: Date.now() });
    return uri;
  }

  uriOf(listing: Listing, entry: Entry): vscode.Uri {
    const known = this.tabs().find((tab) => tab.entry === entry);
    if (known) return known.uri;
    const { source } = entry.details;
    const originalText = formatMessageFile(
      entry.load(),
      source && { ...source, position: listing.ref ? entry.position : source.position },
      setting('maxDecodedBodyMiB'),
    );
    const uri = this.add(
      `${safeFileName(listing.title.replace(/\.amqp\.jsonl?$/, ''))}-${entry.position}.amqp.json`,
      originalText,
    );
    Object.assign(this.find(uri), { tab: { uri, listing, entry, originalText } });
    setContext(
      'removableTabs',
      this.tabs()
        .filter((tab) => this.connections.canRemoveFrom(tab.listing))
        .map((tab) => tab.uri.toString()),
    );
    return uri;
  }

  async open(listing: Listing, entry: Entry, options: vscode.TextDocumentShowOptions = {}): Promise<void> {
    await vscode.window.showTextDocument(this.uriOf(listing, entry), {
      preview: true,
      preserveFocus: true,
      ...options,
    });
  }

  /** Closes the tabs of messages that have left their queue, but none with edits that were not sent. */
  async closeRemoved(removed: Set<Entry>, sent?: MessageTab): Promise<void> {
    for (const tab of this.tabs().filter(({ entry }) => removed.has(entry))) {
      const document = vscode.workspace.textDocuments.find(({ uri }) => this.at(uri) === tab);
      if (tab !== sent && document && document.getText() !== tab.originalText) continue;
      await document?.save();
      await vscode.window.tabGroups.close(
        editorTabs().filter((each) => urisOf(each).some((uri) => this.at(uri) === tab)),
        true,
      );
    }
  }

  /** Forgets a document that no editor shows any more. */
  release(uri: vscode.Uri): void {
    if (
      uri.scheme === scheme &&
      !editorTabs()
        .flatMap(urisOf)
        .some(({ query }) => query === uri.query)
    )
      this.files.delete(uri.query);
  }

  stat(uri: vscode.Uri): vscode.FileStat {
    const { bytes, mtime, tab } = this.find(uri);
    return {
      type: vscode.FileType.File,
      ctime: mtime,
      mtime,
      size: bytes.length,
      permissions: tab ? undefined : vscode.FilePermission.Readonly,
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

  private tabs(): MessageTab[] {
    return [...this.files.values()].flatMap(({ tab }) => tab ?? []);
  }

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
