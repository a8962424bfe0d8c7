import * as vscode from 'vscode';
import { Logger } from '../../base/log';
import { parseUri } from '../../broker/address/uri';
import { registerCommands, setContext } from '../commands/registry';
import { confirm } from '../common/dialogs';
import { id, prefix } from '../common/ids';
import type { Services } from '../common/services';
import { Steps } from '../common/steps';
import type { VhostRef } from '../../connections/refs';
import { editInForm } from './form';
import { pickConnection } from '../pickers/connection';
import {
  askFields,
  askManagementPassword,
  askManagementUrl,
  askName,
  askPassword,
  explainUri,
  withEndpoint,
} from './questions';
import { askConsent, testAndSave } from './verify';

const log = new Logger('connections');

async function addConnection(services: Services): Promise<void> {
  const takenNames = services.connections.all.map(({ name }) => name);
  const draft = await Steps.run('Add Connection', async (steps) => {
    const uri = await steps.input({
      prompt: 'Paste the AMQP URI, or leave this empty to be asked for each part.',
      placeholder: 'amqp://user:password@host:5672/vhost',
      check: (text) => (text.trim() ? explainUri(text) : undefined),
    });
    let next = withEndpoint(undefined, uri.trim() ? parseUri(uri).endpoint : await askFields(steps));
    if (next.secrets.password === undefined && !next.connection.endpoint.external)
      next = await askPassword(steps, next);
    next = await askManagementUrl(steps, next);
    if (next.secrets.managementPassword === undefined) next = await askManagementPassword(steps, next);
    return askName(steps, next, takenNames);
  });
  await testAndSave(services, draft, takenNames);
  await vscode.commands.executeCommand(`${id('queues')}.focus`);
}

async function editConnection(services: Services, argument: unknown): Promise<void> {
  const { connections } = services;
  const { name, shared, connection } = connections.listed(
    await Steps.run('Edit Connection', (steps) => pickConnection(services, steps, argument)),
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
  await testAndSave(services, draft, takenNames, name);
}

async function enterPassword(services: Services, argument: unknown): Promise<void> {
  const { connections } = services;
  const draft = await Steps.run('Enter Password', async (steps) => {
    const connection = connections.get(await pickConnection(services, steps, argument));
    return askManagementPassword(
      steps,
      await askPassword(steps, { connection, secrets: await connections.secretsOf(connection) }),
    );
  });
  await connections.storeSecrets(draft.connection, ((await askConsent(draft)) ?? draft).secrets);
}

async function removeConnection(services: Services, argument: unknown): Promise<void> {
  const name = await Steps.run('Remove Connection', (steps) => pickConnection(services, steps, argument));
  await confirm(
    `Remove the connection "${name}"?`,
    ['Its password is deleted. The broker and the history stay as they are.'],
    'Remove',
  );
  await services.connections.remove(name);
}

export function registerConnections(services: Services): void {
  const { connections, context, notifier } = services;
  // Before the extension is active neither is set, and the palette should then offer its commands.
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
  context.subscriptions.push(
    connections.onDidChange(publish),
    connections.onDidChange(() => services.messageLists.dropStale(addressOf)),
  );
  registerCommands(services, {
    addConnection,
    editConnection,
    enterPassword,
    removeConnection,
    openLogs: () => notifier.log.show(),
  });
}
