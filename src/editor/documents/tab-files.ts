import * as vscode from 'vscode';
import { Logger } from '../../base/log';
import type { TabStore } from '../../files/tab-store';
import { restoreReading, storeReading, type Reading } from '../../sources/reading';
import { scheme } from '../common/ids';
import type { Connections } from '../connections/connections';
import { isSameUri, shownUris } from './editor-tabs';

const log = new Logger('tabs');

export interface MessageTab extends Reading {
  uri: vscode.Uri;
}

export interface TabFile {
  uri: vscode.Uri;
  /** As it was last saved. */
  text: string;
  /** VS Code compares it with that of an unsaved edit, so it is kept through a reload. */
  mtime: number;
  editable: boolean;
  /** The message's document that this is a view of. A view that is editable is its body. */
  madeFrom?: vscode.Uri;
  /** For a body whose saved edit its message cannot take: the text before that edit. */
  lastApplied?: string;
  tab?: MessageTab;
  /** Set for good once its connection has asked for no copies on this machine. */
  isPrivate?: boolean;
  isStored?: boolean;
}

export const notKeptText = `// This message was not kept when its tab or window closed. Peek its queue again to see it.
// Tabs outlive a window only if their connection keeps a history.
`;

/** The documents behind tabs. Each is stored for as long as an editor shows it, or shows its body. */
export class TabFiles {
  private readonly files = new Map<string, TabFile>();
  private readonly added = new vscode.EventEmitter<void>();
  readonly onDidAdd = this.added.event;
  private readonly closedAhead = new vscode.EventEmitter<TabFile>();
  /** A body was closed with a saved edit that its message could not take. */
  readonly onDidCloseAhead = this.closedAhead.event;

  constructor(
    private readonly store: TabStore,
    private readonly connections: Connections,
  ) {}

  get all(): TabFile[] {
    return [...this.files.values()];
  }

  /** `name` gives the document its title and its language. A random query makes its URI unique. */
  add(name: string, content: Pick<TabFile, 'text' | 'editable' | 'madeFrom'>, reading?: Reading): vscode.Uri {
    const uri = vscode.Uri.from({ scheme, path: `/${name}`, query: crypto.randomUUID() });
    return this.remember({ ...content, uri, mtime: Date.now(), tab: reading && { ...reading, uri } }).uri;
  }

  find(uri: vscode.Uri): TabFile | undefined {
    return uri.scheme === scheme ? this.get(uri) : undefined;
  }

  get(uri: vscode.Uri): TabFile {
    return this.files.get(uri.query) ?? this.remember(this.restore(uri));
  }

  /** The bodies that are open for editing. */
  bodies(of?: vscode.Uri): TabFile[] {
    return shownUris()
      .map((uri) => this.get(uri))
      .filter(({ editable, madeFrom }) => editable && madeFrom && (!of || isSameUri(madeFrom, of)));
  }

  inUse(): Set<TabFile> {
    const owners = this.bodies().flatMap(({ madeFrom }) => madeFrom ?? []);
    return new Set([...shownUris(), ...owners].flatMap((uri) => this.find(uri) ?? []));
  }

  async save(file: TabFile, text: string, lastApplied?: string): Promise<void> {
    const saved = { text, lastApplied, mtime: Math.max(Date.now(), file.mtime + 1) };
    if (file.isStored) await this.write({ ...file, ...saved });
    Object.assign(file, saved);
  }

  /** Makes the store agree with the editors. `closed` may be from an earlier window, and not yet read in this one. */
  followEditors(closed: vscode.Uri[] = []): void {
    const closedFiles = closed.map((uri) => this.get(uri));
    const inUse = this.inUse();
    for (const file of closedFiles)
      if (file.lastApplied !== undefined && !inUse.has(file)) this.closedAhead.fire(file);
    for (const file of this.all) {
      const wanted = !this.isPrivate(file) && inUse.has(file);
      if (wanted === (file.isStored ?? false)) continue;
      file.isStored = wanted;
      if (wanted) this.write(file).catch(log.fallback('A tab will not outlive the window.'));
      else this.store.delete(file.uri.query).catch(log.fallback('A closed tab is still stored.'));
    }
  }

  /** Forgets a document that VS Code has closed, unless an editor still needs it. */
  release(uri: vscode.Uri): void {
    const file = uri.scheme === scheme ? this.files.get(uri.query) : undefined;
    if (!file || this.inUse().has(file)) return;
    this.followEditors();
    this.files.delete(uri.query);
  }

  private remember(file: TabFile): TabFile {
    this.files.set(file.uri.query, file);
    this.isPrivate(file);
    this.added.fire();
    return file;
  }

  private isPrivate(file: TabFile): boolean {
    const owner = file.madeFrom && this.find(file.madeFrom);
    const ref = file.tab?.list.ref;
    if (owner ? this.isPrivate(owner) : ref && this.connections.refusesCopies(ref)) file.isPrivate = true;
    return file.isPrivate ?? false;
  }

  private restore(uri: vscode.Uri): TabFile {
    const stored = this.store.read(uri.query);
    // Editable, because VS Code may have kept an unsaved edit of it, which must stay possible to save.
    if (!stored) return { uri, text: notKeptText, mtime: 0, editable: true, isPrivate: true };
    const { text, mtime, editable, madeFrom, lastApplied, reading } = stored;
    return {
      ...{ uri, text, mtime, editable, lastApplied, isStored: true },
      madeFrom: madeFrom === undefined ? undefined : vscode.Uri.parse(madeFrom),
      tab: reading && { ...restoreReading(reading), uri },
    };
  }

  private write({ uri, text, mtime, editable, madeFrom, lastApplied, tab }: TabFile): Promise<void> {
    return this.store.write(uri.query, {
      ...{ version: 1, text, mtime, editable, lastApplied },
      madeFrom: madeFrom?.toString(),
      reading: tab && storeReading(tab),
    });
  }
}
