import * as vscode from 'vscode';
import { Problem } from '../../base/problem';
import { reviewOf, type Review } from '../../connections/approval';
import type { Connection } from '../../connections/setting';
import { confirm } from '../common/dialogs';

const key = 'approvedCommands';
const maxKept = 100;

/** Where the commands of a workspace's connections run. */
export const workspaceFolder = (): string | undefined => vscode.workspace.workspaceFolders?.[0]?.uri.fsPath;

/** Which of this workspace's commands the user has seen and allowed. A workspace's files cannot reach this state. */
export class Approvals {
  constructor(private readonly state: vscode.Memento) {}

  assert(connection: Connection): void {
    if (this.pending(connection))
      throw new Problem(
        `"${connection.name}" runs commands from this workspace's settings. Review them first.`,
        { remedy: 'approval' },
      );
  }

  /** Resolves to whether anything had to be asked. A refusal cancels the command. */
  async ask(connection: Connection): Promise<boolean> {
    const review = this.pending(connection);
    if (!review) return false;
    await confirm(
      `Let this workspace run commands for "${connection.name}"?`,
      [...review.paragraphs, 'They run as you. A change to a command or an address asks again.'],
      'Allow',
    );
    await this.state.update(key, [...this.approved, review.fingerprint].slice(-maxKept));
    return true;
  }

  private get approved(): string[] {
    return this.state.get<string[]>(key, []);
  }

  private pending(connection: Connection): Review | undefined {
    const review = reviewOf(connection, workspaceFolder());
    return review && !this.approved.includes(review.fingerprint) ? review : undefined;
  }
}
