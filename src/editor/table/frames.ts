import * as vscode from 'vscode';
import { Problem } from '../../base/problem';
import { bestMatches, fileNameOf } from '../../message/trace/locate';
import type { Frame } from '../../message/trace/parse';
import { Steps } from '../common/steps';

const freshForMs = 30_000;
const maxNames = 200;
const maxFiles = 5000;

/** A name goes into a glob pattern, where any other character could mean something. */
const isPlainName = (name: string): boolean => /^[\p{L}\d_$@+ .-]{1,200}$/u.test(name) && /\w/.test(name);

/** Finds the files of stack frames. A frame leads only to what a search of the workspace found, never to its own path. */
export class WorkspaceFrames {
  private readonly searches = new Map<string, Promise<vscode.Uri[]>>();
  private since = 0;

  /** Those of the frames whose file is in the workspace. */
  async found(frames: Frame[]): Promise<Set<Frame>> {
    this.search(frames);
    const files = await Promise.all(frames.map((frame) => this.filesOf(frame)));
    return new Set(frames.filter((_, index) => files[index]?.length));
  }

  async open(frame: Frame): Promise<void> {
    this.search([frame]);
    const [first, ...others] = await this.filesOf(frame);
    if (!first) throw new Problem(`${fileNameOf(frame)} is no longer in the workspace.`);
    const options = [first, ...others].map((uri) => ({
      value: uri,
      label: vscode.workspace.asRelativePath(uri),
    }));
    const uri =
      others.length === 0
        ? first
        : await Steps.run('Open Frame', (steps) => steps.pick({ placeholder: 'Which file is it?', options }));
    const line = Math.max(0, frame.line - 1);
    await vscode.window.showTextDocument(uri, {
      viewColumn: vscode.ViewColumn.Beside,
      selection: new vscode.Range(line, 0, line, 0),
    });
  }

  private async filesOf(frame: Frame): Promise<vscode.Uri[]> {
    const name = fileNameOf(frame);
    const named = ((await this.searches.get(name)) ?? []).filter(({ path }) => path.endsWith(`/${name}`));
    const paths = named.map((uri) => vscode.workspace.asRelativePath(uri, false));
    const best = bestMatches(frame, paths);
    return named.filter((_, index) => best.includes(paths[index] ?? ''));
  }

  /** One search serves all the names that are not known yet. */
  private search(frames: Frame[]): void {
    if (Date.now() - this.since > freshForMs) {
      this.searches.clear();
      this.since = Date.now();
    }
    const names = [...new Set(frames.map(fileNameOf))]
      .filter((name) => isPlainName(name) && !this.searches.has(name))
      .slice(0, maxNames);
    if (names.length === 0) return;
    const pattern = `**/${names.length > 1 ? `{${names.join()}}` : names.join()}`;
    const found = Promise.resolve(vscode.workspace.findFiles(pattern, '**/node_modules/**', maxFiles)).catch(
      () => [],
    );
    for (const name of names) this.searches.set(name, found);
  }
}
