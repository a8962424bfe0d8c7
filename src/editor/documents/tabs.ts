import * as vscode from 'vscode';
import { formatMessageTab } from '../../files/format/write';
import { safeFileName } from '../../files/output/disk';
import type { MessageList } from '../../sources/message-list';
import type { Entry } from '../../sources/snapshot';
import { setContext } from '../common/context-keys';
import { scheme } from '../common/ids';
import { setting } from '../common/settings';
import type { Connections } from '../connections/connections';
import type { MemoryFiles } from './memory-files';

export interface MessageTab {
  uri: vscode.Uri;
  list: MessageList;
  entry: Entry;
  /** The document as it was opened. */
  originalText: string;
}

export async function isEdited({ uri, originalText }: MessageTab): Promise<boolean> {
  return (await vscode.workspace.openTextDocument(uri)).getText() !== originalText;
}

function urisOf({ input }: vscode.Tab): vscode.Uri[] {
  if (input instanceof vscode.TabInputText) return [input.uri];
  return input instanceof vscode.TabInputTextDiff ? [input.original, input.modified] : [];
}

const editorTabs = (): vscode.Tab[] => vscode.window.tabGroups.all.flatMap((group) => group.tabs);

/** The documents of messages, bodies and stack traces, and which message each one shows. */
export class MessageTabs {
  private readonly messages = new Map<string, MessageTab>();

  constructor(
    private readonly files: MemoryFiles,
    private readonly connections: Connections,
  ) {}

  at(uri: vscode.Uri): MessageTab | undefined {
    return uri.scheme === scheme ? this.messages.get(uri.query) : undefined;
  }

  /** Only a message's own tab can be edited. */
  addReadOnly(name: string, text: string): vscode.Uri {
    return this.files.add(name, text, false);
  }

  uriOf(list: MessageList, entry: Entry): vscode.Uri {
    const known = this.tabs().find((tab) => tab.entry === entry);
    if (known) return known.uri;
    const { source } = entry.details;
    const originalText = formatMessageTab(
      entry.load(),
      source && { ...source, position: list.ref ? entry.position : source.position },
      setting('maxDecodedBodyMiB'),
    );
    const uri = this.files.add(
      `${safeFileName(list.title.replace(/\.amqp\.jsonl?$/, ''))}-${entry.position}.amqp.json`,
      originalText,
      true,
    );
    this.messages.set(uri.query, { uri, list, entry, originalText });
    setContext(
      'removableTabs',
      this.tabs()
        .filter((tab) => this.connections.canRemoveFrom(tab.list))
        .map((tab) => tab.uri.toString()),
    );
    return uri;
  }

  async open(list: MessageList, entry: Entry, options: vscode.TextDocumentShowOptions = {}): Promise<void> {
    await vscode.window.showTextDocument(this.uriOf(list, entry), {
      preview: true,
      preserveFocus: true,
      ...options,
    });
  }

  /** The tabs whose text is no longer the message as it was read. */
  async edited(): Promise<MessageTab[]> {
    const shown = new Set(
      editorTabs()
        .flatMap(urisOf)
        .map((uri) => this.at(uri)),
    );
    const edited: MessageTab[] = [];
    for (const tab of shown) if (tab && (await isEdited(tab))) edited.push(tab);
    return edited;
  }

  /** Replaces a tab by one with its body decoded afresh. */
  async reopen(tab: MessageTab): Promise<void> {
    const stale = editorTabs().filter((each) => urisOf(each).some((uri) => this.at(uri) === tab));
    this.messages.delete(tab.uri.query);
    await this.open(tab.list, tab.entry, {
      preview: false,
      preserveFocus: false,
      viewColumn: stale[0]?.group.viewColumn,
    });
    await vscode.window.tabGroups.close(
      editorTabs().filter((each) => urisOf(each).some(({ query }) => query === tab.uri.query)),
      true,
    );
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
    const shown = editorTabs().flatMap(urisOf);
    if (uri.scheme !== scheme || shown.some(({ query }) => query === uri.query)) return;
    this.files.forget(uri);
    this.messages.delete(uri.query);
  }

  private tabs(): MessageTab[] {
    return [...this.messages.values()];
  }
}
