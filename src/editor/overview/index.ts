import * as v from 'valibot';
import type * as vscode from 'vscode';
import { Problem } from '../../base/problem';
import { vhostKey } from '../../connections/refs';
import type { ExchangeRef } from '../../webview/overview/protocol';
import type { CommandArgument } from '../commands/argument';
import type { CommandRegistry } from '../commands/registry';
import { createPanel, loadPage } from '../common/page';
import { Steps } from '../common/steps';
import type { QueuePicker } from '../pickers/queue';
import type { OverviewDependencies } from './dependencies';
import { ExchangePage } from './exchange';

type Dependencies = OverviewDependencies & { queuePicker: QueuePicker };

const refSchema = v.object({ connection: v.string(), vhost: v.string(), exchange: v.string() });

const keyOf = (ref: ExchangeRef): string => vhostKey(ref) + ref.exchange;

function pickExchange(
  { queuePicker, queueLists }: Dependencies,
  argument: CommandArgument,
): Promise<ExchangeRef> {
  return Steps.run('Open Exchange', async (steps) => {
    const place = await queuePicker.pickVhost(steps, argument.place);
    if (argument.kind === 'treeItem' && argument.exchange !== undefined)
      return { ...place, exchange: argument.exchange };
    const exchange = await steps.pick({
      placeholder: 'Choose an exchange',
      async options() {
        const exchanges = await queueLists.exchanges(place);
        if (!exchanges) {
          throw new Problem(
            `The management API of "${place.connection}" does not list its exchanges. Check the management URL and the user's tags.`,
            { remedy: 'management' },
          );
        }
        return exchanges.map(({ name, type }) => ({
          value: name,
          label: name,
          description: type,
          icon: 'git-merge',
        }));
      },
    });
    return { ...place, exchange };
  });
}

/** Returns what takes over a page that VS Code has kept through a reload. */
export function registerExchangePage(
  commands: CommandRegistry,
  deps: Dependencies,
): (panel: vscode.WebviewPanel, state: unknown) => void {
  const pages = new Map<string, ExchangePage>();
  const serve = (panel: vscode.WebviewPanel, ref: ExchangeRef): void => {
    pages.set(keyOf(ref), new ExchangePage(deps, panel, ref));
    panel.onDidDispose(() => pages.delete(keyOf(ref)));
  };
  commands.register(deps, {
    async openExchange(_, argument) {
      const ref = await pickExchange(deps, argument);
      const open = pages.get(keyOf(ref));
      if (open) open.panel.reveal();
      else serve(createPanel(deps.extensionUri, 'exchange', ref.exchange || '(default exchange)'), ref);
    },
  });
  return (panel, state) => {
    const stored = v.safeParse(refSchema, state);
    if (!stored.success) return void panel.dispose();
    // VS Code restores a tab when it is first shown, and the exchange may have been opened again by then.
    pages.get(keyOf(stored.output))?.panel.dispose();
    serve(loadPage(deps.extensionUri, 'exchange', panel), stored.output);
  };
}
