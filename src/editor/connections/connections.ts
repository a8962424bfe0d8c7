import * as v from 'valibot';
import * as vscode from 'vscode';
import { Problem, toError } from '../../base/problem';
import type { Broker } from '../../broker/broker';
import { Access } from '../../connections/access';
import { missingSecret, secretKey } from '../../connections/secrets';
import { readSetting, toSetting, type Connection, type Secrets } from '../../connections/setting';
import { prefix } from '../common/ids';
import { Approvals, workspaceFolder } from './approvals';
import type { Draft } from './questions';
import { askInEditor } from './ssh-questions';

export interface Listed {
  name: string;
  /** From the workspace's settings, not the user's. */
  shared: boolean;
  index: number;
  /** An error when the setting cannot be read. */
  connection: Connection | Error;
}

/** A setting that is invalid otherwise is still listed under its name. */
const namedSchema = v.object({ name: v.string() });

function stored(shared: boolean): unknown[] {
  const values = vscode.workspace.getConfiguration(prefix).inspect('connections');
  const value = shared ? vscode.workspace.isTrusted && values?.workspaceValue : values?.globalValue;
  return Array.isArray(value) ? [...(value as unknown[])] : [];
}

function readAll(): Listed[] {
  const listed: Listed[] = [];
  for (const shared of [false, true]) {
    stored(shared).forEach((value, index) => {
      // A workspace must not be able to stand in for one of the user's own connections.
      let name = v.is(namedSchema, value) ? value.name : 'Unnamed';
      while (listed.some((other) => other.name === name)) name += shared ? ' (workspace)' : ' (again)';
      try {
        listed.push({ name, shared, index, connection: { ...readSetting(value), name } });
      } catch (error) {
        listed.push({ name, shared, index, connection: toError(error) });
      }
    });
  }
  return listed;
}

/** The configured connections, kept in the settings, with their passwords in SecretStorage. */
export class Connections {
  all: Listed[] = readAll();
  private readonly changed = new vscode.EventEmitter<void>();
  readonly onDidChange = this.changed.event;

  private readonly access = new Access(askInEditor);
  private readonly approvals: Approvals;
  private readonly secrets: vscode.SecretStorage;

  constructor({ secrets, workspaceState, subscriptions }: vscode.ExtensionContext) {
    this.secrets = secrets;
    this.approvals = new Approvals(workspaceState);
    subscriptions.push(
      vscode.workspace.onDidChangeConfiguration(
        (event) => event.affectsConfiguration(`${prefix}.connections`) && this.reload(),
      ),
      vscode.workspace.onDidGrantWorkspaceTrust(() => this.reload()),
      secrets.onDidChange(() => this.reload()),
    );
  }

  listed(name: string): Listed {
    const listed = this.all.find((each) => each.name === name);
    if (!listed)
      throw new Problem(`There is no connection "${name}". Add it again under that name, or choose another.`);
    return listed;
  }

  get(name: string): Connection {
    const { connection } = this.listed(name);
    if (connection instanceof Error) throw connection;
    return connection;
  }

  has(name: string): boolean {
    return this.readable(name) !== undefined;
  }

  /** Whether a connection asks for no copies of its messages on this machine. */
  refusesCopies({ connection }: { connection: string }): boolean {
    return this.readable(connection)?.history === false;
  }

  /** Whether messages can be acked in the queue of a message list. */
  canRemoveFrom({
    ref,
    queueDetails,
  }: {
    ref?: { connection: string };
    queueDetails?: { type: string };
  }): boolean {
    const connection = this.readable(ref?.connection);
    return connection !== undefined && !connection.readOnly && queueDetails?.type !== 'stream';
  }

  async secretsOf(connection: Connection): Promise<Secrets> {
    return JSON.parse((await this.secrets.get(secretKey(connection))) ?? '{}') as Secrets;
  }

  async storeSecrets(connection: Connection, secrets: Secrets): Promise<void> {
    await this.secrets.store(secretKey(connection), JSON.stringify(secrets));
  }

  async broker({ connection: name, vhost }: { connection: string; vhost?: string }): Promise<Broker> {
    const [connection, { shared }] = [this.get(name), this.listed(name)];
    if (shared) this.approvals.assert(connection);
    const secrets = await this.secretsOf(connection);
    const missing = missingSecret(connection, secrets);
    if (missing) throw new Problem(missing, { remedy: 'credentials' });
    return this.brokerOf({ connection, secrets }, shared, vhost);
  }

  /** The one way from a connection to a broker, so no command of a workspace can run unapproved. */
  brokerOf({ connection, secrets }: Draft, shared: boolean, vhost?: string): Broker {
    if (shared) this.approvals.assert(connection);
    return this.access.broker(connection, secrets, { vhost, folder: shared ? workspaceFolder() : undefined });
  }

  /** Shows the commands of a workspace's connection, unless they have been approved. Resolves to whether it did. */
  async approve(connection: Connection): Promise<boolean> {
    const hasAsked = await this.approvals.ask(connection);
    if (hasAsked) this.reload();
    return hasAsked;
  }

  closeTunnels(): Promise<void> {
    return this.access.close();
  }

  async save(connection: Connection, secrets: Secrets, replacing?: string): Promise<void> {
    await this.storeSecrets(connection, secrets);
    await this.write(replacing, connection);
  }

  remove(name: string): Promise<void> {
    return this.write(name, undefined);
  }

  private readable(name: string | undefined): Connection | undefined {
    const connection = this.all.find((each) => each.name === name)?.connection;
    return connection instanceof Error ? undefined : connection;
  }

  private async write(replacing: string | undefined, connection: Connection | undefined): Promise<void> {
    const old = replacing === undefined ? undefined : this.listed(replacing);
    const shared = old?.shared ?? false;
    const values = stored(shared);
    values.splice(old?.index ?? values.length, 1, ...(connection ? [toSetting(connection)] : []));
    await vscode.workspace.getConfiguration(prefix).update('connections', values, !shared);
    this.reload();

    const keyOf = (listed: Listed): string | undefined =>
      listed.connection instanceof Error ? undefined : secretKey(listed.connection);
    const oldKey = old && keyOf(old);
    if (oldKey && !this.all.some((each) => keyOf(each) === oldKey)) await this.secrets.delete(oldKey);
  }

  private reload(): void {
    this.all = readAll();
    this.changed.fire();
  }
}
