import * as vscode from 'vscode';
import { readProtoFiles, type ProtoFiles } from '../../files/proto-files';
import { setCatalogue } from '../../message/body/protobuf/catalogue';

const pattern = '**/*.proto';
const maxFiles = 5000;
const choiceKey = (kind: string): string => `protobufType:${kind}`;

/** The workspace's `.proto` files, which are parsed when a body first needs them, and the types chosen from them. */
export class WorkspaceProtos {
  private paths: string[] = [];
  private parsed: ProtoFiles | undefined;
  private searching: Promise<void>;

  constructor(
    private readonly state: vscode.Memento,
    private readonly log: vscode.LogOutputChannel,
    private readonly onChange: () => void,
    subscriptions: vscode.Disposable[],
  ) {
    const watcher = vscode.workspace.createFileSystemWatcher(pattern);
    let timer: NodeJS.Timeout | undefined;
    // A checkout changes many files at once.
    const searchSoon = (): void => {
      clearTimeout(timer);
      timer = setTimeout(() => void (this.searching = this.search()), 300);
    };
    subscriptions.push(
      watcher,
      watcher.onDidCreate(searchSoon),
      watcher.onDidChange(searchSoon),
      watcher.onDidDelete(searchSoon),
      vscode.workspace.onDidChangeWorkspaceFolders(searchSoon),
      { dispose: () => clearTimeout(timer) },
    );
    this.searching = this.search();
  }

  /** Resolves once the files have been found. */
  get ready(): Promise<void> {
    return this.searching;
  }

  async current(): Promise<ProtoFiles> {
    await (this.searching = this.search());
    return this.files();
  }

  /** Without a type, forgets the choice. */
  async choose(kind: string, type: string | undefined): Promise<void> {
    await this.state.update(choiceKey(kind), type);
    this.announce();
    this.onChange();
  }

  private files(): ProtoFiles {
    if (this.parsed) return this.parsed;
    this.parsed = this.paths.length > 0 ? readProtoFiles(this.paths) : { types: new Map(), problems: [] };
    for (const problem of this.parsed.problems) this.log.warn(problem);
    return this.parsed;
  }

  private announce(): void {
    setCatalogue({
      types: () => this.files().types,
      chosen: (kind) => this.state.get<string>(choiceKey(kind)),
    });
  }

  private async search(): Promise<void> {
    const found = await vscode.workspace
      .findFiles(pattern, '**/node_modules/**', maxFiles)
      .then(undefined, () => []);
    const hadFiles = this.paths.length > 0;
    this.paths = found.map(({ fsPath }) => fsPath).sort();
    this.parsed = undefined;
    this.announce();
    if (hadFiles || found.length > 0) this.onChange();
  }
}
