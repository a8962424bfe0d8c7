import * as vscode from 'vscode';
import { Logger } from '../../base/log';
import { Problem } from '../../base/problem';
import type { VhostRef } from '../../connections/refs';
import type { CommandArgument } from '../commands/argument';
import type { CommandRegistry } from '../commands/registry';
import { setContext } from '../common/context-keys';
import { confirm } from '../common/dialogs';
import { prefix } from '../common/ids';
import type { Notifier } from '../common/notifier';
import { Steps } from '../common/steps';
import { pickConnection } from '../pickers/connection';
import type { MessageLists } from '../state/message-lists';
import type { StoredLists } from '../state/stored-lists';
import { addConnection } from './add';
import type { Connections } from './connections';
import { editInForm } from './form';
import { askManagementPassword, askPassword } from './questions';
import { askConsent, testAndSave } from './verify';

const log = new Logger('connections');

interface Dependencies {
  connections: Connections;
  storedLists: StoredLists;
  messageLists: MessageLists;
  notifier: Notifier;
}

async function editConnection(deps: Dependencies, argument: CommandArgument): Promise<void> {
  const { connections } = deps;
  const { name, shared, connection } = connections.listed(
    await Steps.run('Edit Connection', (steps) => pickConnection(deps, steps, argument.place)),
  );
  if (connection instanceof Error) {
    const open = shared ? 'workbench.action.openWorkspaceSettingsFile' : 'workbench.action.openSettingsJson';
    return vscode.commands.executeCommand(open, { revealSetting: { key: `${prefix}.connections` } });
  }
  const takenNames = connections.all.map((each) => each.name).filter((each) => each !== name);
  const draft = await editInForm(
    { connection, secrets: await connections.secretsOf(connection) },
    takenNames,
  );
  await testAndSave(deps, draft, takenNames, name);
}

async function enterPassword(deps: Dependencies, argument: CommandArgument): Promise<void> {
  const { connections } = deps;
  const draft = await Steps.run('Enter Password', async (steps) => {
    const connection = connections.get(await pickConnection(deps, steps, argument.place));
    if (connection.passwordCommand && connection.managementUsername === undefined)
      throw new Problem(
        `"${connection.name}" gets its password from a command. Edit the connection to change that.`,
        { remedy: 'login' },
      );
    return askManagementPassword(
      steps,
      await askPassword(steps, { connection, secrets: await connections.secretsOf(connection) }),
    );
  });
  await connections.storeSecrets(draft.connection, ((await askConsent(draft)) ?? draft).secrets);
}

async function reviewCommands(deps: Dependencies, argument: CommandArgument): Promise<void> {
  const { connections, notifier } = deps;
  const name = await Steps.run('Review Commands', (steps) => pickConnection(deps, steps, argument.place));
  if (!connections.listed(name).shared || !(await connections.approve(connections.get(name))))
    notifier.show('info', `"${name}" has no command that waits for your approval.`);
}

async function removeConnection(deps: Dependencies, argument: CommandArgument): Promise<void> {
  const name = await Steps.run('Remove Connection', (steps) => pickConnection(deps, steps, argument.place));
  await confirm(
    `Remove the connection "${name}"?`,
    ['Its password is deleted. The broker and the history stay as they are.'],
    'Remove',
  );
  await deps.connections.remove(name);
}

export function registerConnections(
  commands: CommandRegistry,
  subscriptions: vscode.Disposable[],
  deps: Dependencies,
): void {
  const { connections, messageLists, notifier } = deps;
  // Two keys, because both are unset before activation, when the palette must still offer the commands.
  const publish = (): void => {
    setContext('hasConnections', connections.all.length > 0);
    setContext('noConnections', connections.all.length === 0);
  };
  const addressOf = (ref: VhostRef): Promise<string | undefined> =>
    connections
      .broker(ref)
      .then(
        ({ address }) => address,
        log.fallback(`The messages that were read from "${ref.connection}" are no longer listed.`),
      );
  publish();
  subscriptions.push(
    connections.onDidChange(publish),
    connections.onDidChange(() => messageLists.dropStale(addressOf)),
  );
  commands.register(deps, {
    addConnection,
    editConnection,
    enterPassword,
    reviewCommands,
    removeConnection,
    openLogs: () => notifier.log.show(),
  });
}
