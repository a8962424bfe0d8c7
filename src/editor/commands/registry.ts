import * as vscode from 'vscode';
import { id, type CommandName, type ContextName } from '../common/ids';
import type { Services } from '../common/services';

/** Arguments come from menus, key bindings and other extensions, so each handler finds out what it was given. */
export type Handler = (services: Services, first?: unknown, others?: unknown) => unknown;

/** A handler ends quietly by throwing `CancellationError`. Any other failure is shown with its remedy. */
export function registerCommands(services: Services, handlers: Partial<Record<CommandName, Handler>>): void {
  for (const [name, handler] of Object.entries(handlers)) {
    const run = async (first?: unknown, others?: unknown): Promise<void> => {
      try {
        await handler(services, first, others);
      } catch (error) {
        services.notifier.problem(error);
      }
    };
    services.context.subscriptions.push(vscode.commands.registerCommand(id(name as CommandName), run));
  }
}

export function setContext(name: ContextName, value: unknown): void {
  void vscode.commands.executeCommand('setContext', id(name), value);
}

/** A string member of a command's argument. */
export function textIn(argument: unknown, name: string): string | undefined {
  const value = (argument as Record<string, unknown> | null | undefined)?.[name];
  return typeof value === 'string' ? value : undefined;
}
