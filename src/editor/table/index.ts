import type * as vscode from 'vscode';
import type { CommandArgument } from '../commands/argument';
import type { CommandRegistry } from '../commands/registry';
import { Steps } from '../common/steps';
import { chooseMessageFiles } from '../pickers/files';
import { findRelated, inspectAll, type AcrossDependencies } from './across';
import { copyCommands } from './copy';
import { fieldCommands } from './fields';
import { tableSource, type TableSource } from './sources';
import { storedSource } from './stored-page';
import type { ViewDependencies } from './view-command';
import { watchExchange, watchQueue, type WatchCommandDependencies } from './watch';

type Dependencies = AcrossDependencies & ViewDependencies & WatchCommandDependencies;

async function askQueue(deps: Dependencies, title: string, { place }: CommandArgument): Promise<TableSource> {
  const ref = await Steps.run(title, (steps) => deps.queuePicker.pickQueue(steps, place));
  return tableSource(deps, { kind: 'queue', ...ref });
}

async function openDump(deps: Dependencies, argument: CommandArgument): Promise<void> {
  const paths =
    argument.kind === 'uris'
      ? argument.selected.map(({ fsPath }) => fsPath)
      : await chooseMessageFiles('Browse Saved Messages');
  await deps.tables.show(tableSource(deps, { kind: 'files', paths }));
}

/** Returns what restores a page after a reload. */
export function registerTable(
  commands: CommandRegistry,
  deps: Dependencies,
): (panel: vscode.WebviewPanel, state: unknown) => void {
  commands.register(deps, {
    openQueue: async (_, argument) => deps.tables.preview(await askQueue(deps, 'Open Queue', argument)),
    inspect: async (_, argument) =>
      deps.tables.show(
        await askQueue(deps, 'Inspect Queue', argument),
        argument.kind === 'place' ? argument.filter : undefined,
      ),
    inspectAll,
    findRelated,
    openDump,
    watchQueue,
    watchExchange,
    stopWatching: ({ watches }, argument) => watches.stop(argument.kind === 'byId' ? argument.id : undefined),
    ...fieldCommands,
    ...copyCommands,
  });
  return (panel, state) => {
    const from = storedSource(state);
    if (from) deps.tables.restore(tableSource(deps, from), panel);
    else panel.dispose();
  };
}
