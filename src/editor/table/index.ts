import { basename } from 'node:path';
import * as vscode from 'vscode';
import { findMessageFiles } from '../../files/input/find';
import { readMessageFiles } from '../../files/input/read';
import { Problem } from '../../base/problem';
import { count } from '../../base/wording';
import { chooseMessageFiles } from '../actions/publish';
import { registerCommands } from '../common/commands';
import type { Services } from '../common/services';
import { setting } from '../common/settings';
import { Steps } from '../common/steps';
import { pickQueue } from '../pickers/queue';
import { readQueue, readSaved } from '../state/read';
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
  const messageList = services.messageLists.create(
    paths.length === 1 ? basename(paths[0] ?? '') : count(paths.length, 'file'),
  );
  await services.tables.show(JSON.stringify(paths), messageList, async () => {
    const { files } = await findMessageFiles(paths);
    if (files.length === 0)
      throw new Problem(`There are no message files in ${messageList.title}. Subfolders are not searched.`);
    await readSaved(messageList, readMessageFiles(files));
  });
}

export function registerTable(services: Services): void {
  registerCommands(services, { inspect, openDump });
}
