import * as vscode from 'vscode';
import { describeForLog } from '../../base/log';
import { describeError, Problem, type Remedy } from '../../base/problem';
import { printable } from '../../base/wording';
import { id, type CommandName } from './ids';
import { escapeLabel } from './text';

export interface Button {
  title: string;
  run(): unknown;
}

export const commandButton = (title: string, command: CommandName, ...args: unknown[]): Button => ({
  title,
  run: () => vscode.commands.executeCommand(id(command), ...args),
});

export const showHistory: Button = {
  title: 'Show History',
  run: () => vscode.commands.executeCommand(`${id('history')}.focus`),
};

export const remedies: Record<Remedy, [title: string, command: CommandName]> = {
  address: ['Edit Connection', 'editConnection'],
  vhost: ['Edit Connection', 'editConnection'],
  permissions: ['Edit Connection', 'editConnection'],
  management: ['Edit Connection', 'editConnection'],
  tls: ['Edit TLS Settings', 'editConnection'],
  credentials: ['Enter Password', 'enterPassword'],
  login: ['Edit Connection', 'editConnection'],
  approval: ['Review Commands', 'reviewCommands'],
  retry: ['Reconnect', 'refresh'],
};

const oneLineLength = 60;

/** Everything that the user is told outside dialogs: notifications, progress and the log. */
export class Notifier {
  constructor(readonly log: vscode.LogOutputChannel) {}

  /** Returns at once: a notification may stay open for hours. */
  show(level: 'info' | 'warning' | 'error', text: string, given: Button[] = []): void {
    // VS Code cuts a notification to one line unless it has a button.
    const buttons =
      given.length === 0 && text.length > oneLineLength ? [commandButton('Open Logs', 'openLogs')] : given;
    const {
      showInformationMessage: info,
      showWarningMessage: warning,
      showErrorMessage: error,
    } = vscode.window;
    const show = { info, warning, error }[level];
    void show(escapeLabel(text), ...buttons.map(({ title }) => title)).then(async (title) => {
      try {
        await buttons.find((button) => button.title === title)?.run();
      } catch (failure) {
        this.problem(failure);
      }
    });
  }

  /** Logs an error and shows it with its remedy. Does nothing if the user cancelled. */
  problem(error: unknown, connection?: string): void {
    if (error instanceof vscode.CancellationError) return;
    this.record(error);
    this.show('error', describeError(error), this.buttonsFor(error, connection));
  }

  /** Logs an error without showing it. An unexpected one is logged with its stack. */
  record(error: unknown): void {
    const isUnexpected = error instanceof Error && !(error instanceof Problem);
    this.log.error(isUnexpected ? error : printable(describeForLog(error)));
  }

  buttonsFor(error: unknown, connection?: string): Button[] {
    const { remedy, file, line } = error instanceof Problem ? error.details : {};
    if (file && line) {
      const selection = new vscode.Range(line - 1, 0, line - 1, 0);
      return [
        {
          title: 'Open File',
          run: () => vscode.window.showTextDocument(vscode.Uri.file(file), { selection }),
        },
      ];
    }
    const logs = commandButton('Open Logs', 'openLogs');
    if (remedy) return [commandButton(...remedies[remedy], { connection }), logs];
    return error instanceof Problem ? [] : [logs];
  }
}
