import * as vscode from 'vscode';
import { Logger } from '../../base/log';
import type { Problem } from '../../base/problem';
import type { Notifier } from '../common/notifier';
import { refreshBody, saveBody } from './bodies';
import type { DocumentFiles } from './deferred-files';
import { ownUris } from './editor-tabs';
import { isMessageDocument } from './parse';
import type { TabFile, TabFiles } from './tab-files';

const log = new Logger('tabs');
const typingPauseMs = 300;

/** What VS Code reads and saves tabs through. Saving one publishes nothing. */
export class TabFileSystem implements DocumentFiles {
  private readonly changed = new vscode.EventEmitter<vscode.FileChangeEvent[]>();
  readonly onDidChangeFile = this.changed.event;
  private readonly problems = vscode.languages.createDiagnosticCollection();
  private readonly warned = new WeakSet<TabFile>();

  constructor(
    private readonly files: TabFiles,
    private readonly notifier: Notifier,
    subscriptions: vscode.Disposable[],
  ) {
    let timer: NodeJS.Timeout | undefined;
    subscriptions.push(
      files.onDidCloseAhead(({ text }) =>
        notifier.show(
          'warning',
          'The body was closed with an edit that is not valid, so its message does not have that edit.',
          [
            {
              title: 'Show the Edit',
              run: async () =>
                vscode.window.showTextDocument(await vscode.workspace.openTextDocument({ content: text })),
            },
          ],
        ),
      ),
      { dispose: () => clearTimeout(timer) },
      this.problems,
      vscode.workspace.onDidCloseTextDocument(({ uri }) => files.release(uri)),
      vscode.window.tabGroups.onDidChangeTabs(({ closed }) => {
        for (const uri of closed.flatMap(ownUris)) this.problems.delete(uri);
      }),
      vscode.workspace.onDidChangeTextDocument(({ document: { uri } }) => {
        if (!isMessageDocument(uri) && !files.find(uri)) return;
        clearTimeout(timer);
        timer = setTimeout(() => {
          this.refreshBodies().catch(log.fallback('An open body no longer follows its message.'));
        }, typingPauseMs);
      }),
    );
  }

  stat(uri: vscode.Uri): vscode.FileStat {
    // VS Code asks for a document's folder before it saves.
    if (!uri.path.includes('.')) return { type: vscode.FileType.Directory, ctime: 0, mtime: 0, size: 0 };
    if (!uri.query) throw vscode.FileSystemError.FileNotFound(uri);
    const { text, mtime, editable } = this.files.get(uri);
    return {
      type: vscode.FileType.File,
      ctime: mtime,
      mtime,
      size: Buffer.byteLength(text),
      permissions: editable ? undefined : vscode.FilePermission.Readonly,
    };
  }

  readFile(uri: vscode.Uri): Uint8Array {
    return Buffer.from(this.files.get(uri).text);
  }

  async writeFile(uri: vscode.Uri, bytes: Uint8Array): Promise<void> {
    const [file, text] = [this.files.get(uri), new TextDecoder().decode(bytes)];
    if (file.madeFrom) return this.showProblem(uri, await saveBody(this.files, file, text));
    await this.files.save(file, text);
    if (!file.isPrivate || !file.tab || text === file.tab.originalText || this.warned.has(file)) return;
    this.warned.add(file);
    this.notifier.show(
      'warning',
      'This connection keeps no copies of messages, so the edit lasts only until the window is closed or reloaded. Save As keeps it in a file.',
    );
  }

  private showProblem(uri: vscode.Uri, problem: Problem | undefined): void {
    const text = problem && `This edit has not reached the message. ${problem.message}`;
    this.problems.set(uri, text ? [new vscode.Diagnostic(new vscode.Range(0, 0, 0, 1), text)] : []);
  }

  private async refreshBodies(): Promise<void> {
    for (const body of this.files.bodies()) {
      const text = await refreshBody(body);
      if (text === undefined) continue;
      await this.files.save(body, text);
      this.changed.fire([{ type: vscode.FileChangeType.Changed, uri: body.uri }]);
    }
  }
}
