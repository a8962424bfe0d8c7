import * as vscode from 'vscode';
import { id, type CommandName } from '../common/ids';
import type { Notifier } from '../common/notifier';
import { parseArgument, type CommandArgument } from './argument';

/** A handler ends quietly by throwing `CancellationError`. Any other failure is shown with its remedy. */
export type Handler<Dependencies> = (dependencies: Dependencies, argument: CommandArgument) => unknown;

const isUri = (value: unknown): value is vscode.Uri => value instanceof vscode.Uri;

/** Registers commands, parses their arguments and reports their failures. */
export class CommandRegistry {
  constructor(
    private readonly subscriptions: vscode.Disposable[],
    private readonly notifier: Notifier,
  ) {}

  register<Dependencies>(
    dependencies: Dependencies,
    handlers: Partial<Record<CommandName, Handler<Dependencies>>>,
  ): void {
    for (const [name, handler] of Object.entries(handlers)) {
      const run = async (first?: unknown, second?: unknown): Promise<void> => {
        try {
          await handler(dependencies, parseArgument(first, second, isUri));
        } catch (error) {
          this.notifier.problem(error);
        }
      };
      this.subscriptions.push(vscode.commands.registerCommand(id(name as CommandName), run));
    }
  }
}
