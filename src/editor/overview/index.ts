import type * as vscode from 'vscode';
import type { CommandRegistry } from '../commands/registry';
import type { QueuePicker } from '../pickers/queue';
import type { OverviewDependencies } from './queue';

export function registerExchangePage(
  commands: CommandRegistry,
  deps: OverviewDependencies & { queuePicker: QueuePicker },
): (panel: vscode.WebviewPanel, state: unknown) => void {
  commands.register(deps, { openExchange: () => undefined });
  return (panel) => void panel.dispose();
}
