import { describeError, Problem, type Remedy } from '../../base/problem';
import type { Broker } from '../../broker/broker';
import { needsConsent } from '../../connections/secrets';
import { confirm } from '../common/dialogs';
import type { Notifier } from '../common/notifier';
import { withProgress } from '../common/progress';
import type { Connections } from './connections';
import { editInForm } from './form';
import { describeEndpoint, type Draft } from './questions';

export interface SaveDependencies {
  connections: Connections;
  notifier: Notifier;
}

const headlines: Partial<Record<Remedy, string>> = {
  address: 'The broker cannot be reached.',
  credentials: 'The login failed.',
  login: 'The login failed.',
  vhost: 'The virtual host cannot be opened.',
  tls: 'The TLS connection failed.',
};

function headlineOf(error: unknown): string {
  const remedy = error instanceof Problem ? error.details.remedy : undefined;
  return (remedy && headlines[remedy]) ?? 'The connection failed.';
}

const withoutManagement = (draft: Draft): Draft => ({
  ...draft,
  connection: { ...draft.connection, managementUrl: undefined },
});

/** Asks before the password of a TLS connection is sent over plain HTTP. Returns undefined if the user refuses. */
export async function askConsent(draft: Draft): Promise<Draft | undefined> {
  if (!needsConsent(draft.connection, draft.secrets)) return draft;
  const answer = await confirm(
    'Send the password without encryption?',
    [
      `The connection uses TLS, but ${draft.connection.managementUrl ?? ''} is plain HTTP. Anyone on the network could read the password.`,
    ],
    'Do Not Use That URL',
    'Send Unencrypted',
  );
  return answer === 'Send Unencrypted'
    ? { ...draft, secrets: { ...draft.secrets, allowPlainManagement: true } }
    : undefined;
}

function test(broker: Broker): Promise<{ amqp?: unknown; management?: unknown }> {
  const failureOf = (attempt: Promise<unknown> | undefined): Promise<unknown> | undefined =>
    attempt?.then(
      () => undefined,
      (error: unknown) => error,
    );
  return withProgress(`Testing "${broker.name}"`, async ({ signal }) => {
    let cluster: string | undefined;
    const amqp = await failureOf(
      broker.withConnection('test', ({ server }) => Promise.resolve((cluster = server.cluster_name)), signal),
    );
    signal.throwIfAborted();
    return amqp ? { amqp } : { management: await failureOf(broker.management?.assertCluster(cluster)) };
  });
}

/** Tests AMQP and the management API, lets the user correct what fails, and saves. */
export async function testAndSave(
  { connections, notifier }: SaveDependencies,
  initial: Draft,
  takenNames: string[],
  replacing?: string,
): Promise<void> {
  let draft = initial;
  const shared = replacing !== undefined && connections.listed(replacing).shared;
  for (;;) {
    draft = (await askConsent(draft)) ?? withoutManagement(draft);
    if (shared) await connections.approve(draft.connection);
    const { amqp, management } = await test(connections.brokerOf(draft, shared));
    const failure = amqp ?? management;
    if (!failure) break;
    notifier.record(failure);
    const answer = amqp
      ? await confirm(
          headlineOf(amqp),
          [describeError(amqp), `Tried ${describeEndpoint(draft.connection.endpoint)}.`],
          'Edit Connection',
          'Save Anyway',
        )
      : await confirm(
          'AMQP works, but the management API does not.',
          [describeError(management), 'Without the management URL, you add queues by their names.'],
          'Edit Connection',
          'Remove the URL and Save',
          'Keep the URL and Save',
        );
    if (answer === 'Remove the URL and Save') draft = withoutManagement(draft);
    if (answer !== 'Edit Connection') break;
    draft = await editInForm(draft, takenNames);
  }
  await connections.save(draft.connection, draft.secrets, replacing);
}
