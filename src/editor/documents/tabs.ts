import { basename } from 'node:path';
import * as vscode from 'vscode';
import { Problem } from '../../base/problem';
import { formatMessageTab } from '../../files/format/write';
import { safeFileName } from '../../files/output/disk';
import type { MessageList } from '../../sources/message-list';
import type { Reading } from '../../sources/reading';
import type { Entry } from '../../sources/snapshot';
import { setContext } from '../common/context-keys';
import { setting } from '../common/settings';
import type { Connections } from '../connections/connections';
import { isAhead, saveBody } from './bodies';
import { editorTabs, isSameUri, ownUris } from './editor-tabs';
import type { MessageTab, TabFiles } from './tab-files';

/** The documents of messages, bodies and stack traces, and which message each one shows. */
export class MessageTabs {
  constructor(
    private readonly files: TabFiles,
    private readonly connections: Connections,
  ) {
    const publish = (): void =>
      setContext(
        'removableTabs',
        this.tabs()
          .filter((tab) => this.canRemove(tab))
          .map((tab) => tab.uri.toString()),
      );
    files.onDidAdd(publish);
    connections.onDidChange(publish);
  }

  /** The tab that a document is, or is the editable body of. */
  at(uri: vscode.Uri): MessageTab | undefined {
    const file = this.files.find(uri);
    return file?.editable && file.madeFrom ? this.at(file.madeFrom) : file?.tab;
  }

  canRemove({ list, queue }: MessageTab): boolean {
    return this.connections.canRemoveFrom({ ref: list.ref, queueDetails: queue });
  }

  /** A document that shows a part of a message's document. Only its body may be editable. */
  viewOf(madeFrom: vscode.Uri, name: string, text: string, editable = false): vscode.Uri {
    const known = editable
      ? this.files.bodies(madeFrom)[0]
      : this.files.all.find(
          (file) =>
            isSameUri(file.madeFrom, madeFrom) &&
            file.uri.path === `/${name}` &&
            !file.editable &&
            file.text === text,
        );
    return known?.uri ?? this.files.add(name, { text, editable, madeFrom });
  }

  uriOf(list: MessageList, entry: Entry): vscode.Uri {
    const { address, queueDetails } = list;
    const queue = address !== undefined && queueDetails ? { address, type: queueDetails.type } : undefined;
    return this.tabs().find((tab) => tab.entry === entry)?.uri ?? this.add({ list, entry, queue });
  }

  async open(list: MessageList, entry: Entry, options: vscode.TextDocumentShowOptions = {}): Promise<void> {
    await vscode.window.showTextDocument(this.uriOf(list, entry), {
      preview: true,
      preserveFocus: true,
      ...options,
    });
  }

  /** Whether the tab or its open body, saved or not, is no longer the message as it was read. */
  async isEdited({ uri, originalText }: MessageTab): Promise<boolean> {
    const document = await vscode.workspace.openTextDocument(uri);
    const ahead = await Promise.all(this.files.bodies(uri).map(isAhead));
    return document.getText() !== originalText || ahead.includes(true);
  }

  async edited(): Promise<MessageTab[]> {
    const edited: MessageTab[] = [];
    for (const { tab } of this.files.inUse()) if (tab && (await this.isEdited(tab))) edited.push(tab);
    return edited;
  }

  /** Brings the edit of a message's open body into its document, or says why it cannot. */
  async takeUpBody(uri: vscode.Uri): Promise<void> {
    for (const body of this.files.bodies(uri)) {
      const document = await vscode.workspace.openTextDocument(body.uri);
      if (document.isDirty) await document.save();
      const problem = (await isAhead(body)) && (await saveBody(this.files, body, document.getText()));
      if (problem)
        throw new Problem(
          `The edit in ${basename(body.uri.path)} cannot be used. ${problem.message}`,
          problem.details,
        );
    }
  }

  /** Replaces a tab by one with its body decoded afresh. */
  async reopen(tab: MessageTab): Promise<void> {
    const viewColumn = this.editorsOf(tab)[0]?.group.viewColumn;
    await vscode.window.showTextDocument(this.add(tab), { preview: false, viewColumn });
    await vscode.window.tabGroups.close(this.editorsOf(tab), true);
    this.files.get(tab.uri).tab = undefined;
  }

  /** Closes the tabs of messages that have left their queue, but none with edits that were not sent. */
  async closeRemoved(removed: Set<Entry>, sent?: MessageTab): Promise<void> {
    for (const { tab } of this.files.inUse()) {
      if (!tab || !removed.has(tab.entry) || (tab !== sent && (await this.isEdited(tab)))) continue;
      const document = await vscode.workspace.openTextDocument(tab.uri);
      if (document.isDirty) await document.save();
      await vscode.window.tabGroups.close(this.editorsOf(tab), true);
    }
  }

  private add({ list, entry, queue }: Omit<Reading, 'originalText'>): vscode.Uri {
    const { source } = entry.details;
    const text = formatMessageTab(
      entry.load(),
      source && { ...source, position: list.ref ? entry.position : source.position },
      setting('maxDecodedBodyMiB'),
    );
    const name = `${safeFileName(list.title.replace(/\.amqp\.jsonl?$/, ''))}-${entry.position}.amqp.json`;
    return this.files.add(name, { text, editable: true }, { list, entry, queue, originalText: text });
  }

  private editorsOf(tab: MessageTab): vscode.Tab[] {
    return editorTabs().filter((each) => ownUris(each).some((uri) => this.at(uri) === tab));
  }

  private tabs(): MessageTab[] {
    return this.files.all.flatMap(({ tab }) => tab ?? []);
  }
}
