import * as vscode from 'vscode';
import { describePaths, filesSource } from '../../sources/saved-sources';
import { chooseMessageFiles } from '../actions/publish';
import { registerCommands } from '../commands/registry';
import type { Services } from '../common/services';
import { setting } from '../common/settings';
import { Steps } from '../common/steps';
import { pickQueue } from '../pickers/queue';
import { loadWithProgress, readQueue } from '../state/message-loader';
import { queueKey } from '../../connections/refs';

async function inspect(services: Services, argument: unknown): Promise<void> {
  const ref = await Steps.run('Inspect Queue', (steps) => pickQueue(services, steps, argument));
  const messageList = services.messageLists.forQueue(ref);
  const load = (all: boolean): Promise<unknown> =>
    readQueue(
      services,
      ref,
      all ? Infinity : Math.max(setting('inspectCount'), messageList.entries.length),
      all ? messageList.streamStart : undefined,
    );
  await services.tables.show(queueKey(ref), messageList, load);
}

async function openDump(services: Services, argument: unknown, others: unknown): Promise<void> {
  const uris = [Array.isArray(others) ? (others as unknown[]) : argument]
    .flat()
    .filter((each) => each instanceof vscode.Uri);
  const paths =
    uris.length > 0 ? uris.map(({ fsPath }) => fsPath) : await chooseMessageFiles('Browse Saved Messages');
  const messageList = services.messageLists.create(describePaths(paths));
  await services.tables.show(JSON.stringify(paths), messageList, () =>
    loadWithProgress(messageList, filesSource(paths)),
  );
}

export function registerTable(services: Services): void {
  registerCommands(services, { inspect, openDump });
}
