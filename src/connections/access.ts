import type { LoginSource } from '../broker/address/login';
import type { Broker } from '../broker/broker';
import { LoginCache } from './login/cache';
import { fetchToken } from './login/client-credentials';
import { runPasswordCommand } from './login/password-command';
import { buildBroker, secretKey } from './secrets';
import type { Connection, Secrets } from './setting';
import type { AskUser } from './tunnel/askpass';
import { tunnelCommands } from './tunnel/commands';
import { OnDemandTunnel } from './tunnel/on-demand';

function remembered<T>(map: Map<string, T>, key: unknown[], make: () => T): T {
  const text = JSON.stringify(key);
  const value = map.get(text) ?? make();
  map.set(text, value);
  return value;
}

/** The tunnels and logins of one window. Nothing is started until a broker is used. */
export class Access {
  private readonly tunnels = new Map<string, OnDemandTunnel>();
  private readonly logins = new Map<string, LoginSource>();

  constructor(
    private readonly ask: AskUser,
    private readonly limits = { startMs: 30_000, idleMs: 5 * 60_000 },
  ) {}

  /** @param folder Where the connection's own commands run, if not in the home folder. */
  broker(
    connection: Connection,
    secrets: Secrets,
    { vhost, folder }: { vhost?: string; folder?: string } = {},
  ): Broker {
    return buildBroker(connection, secrets, vhost, {
      tunnel: this.tunnelOf(connection, folder),
      logins: this.loginsOf(connection, secrets, folder),
    });
  }

  async close(): Promise<void> {
    await Promise.all([...this.tunnels.values()].map((tunnel) => tunnel.close()));
  }

  private tunnelOf(connection: Connection, commandFolder: string | undefined): OnDemandTunnel | undefined {
    const { tunnel } = connection;
    if (!tunnel) return undefined;
    const commands = tunnelCommands(connection);
    // Windows looks for a program in the current folder first, so ssh and kubectl never run in a workspace.
    const folder = tunnel.command && commandFolder;
    return remembered(
      this.tunnels,
      [tunnel, commands, folder],
      () => new OnDemandTunnel(tunnel, commands, { ...this.limits, ask: this.ask, folder }),
    );
  }

  private loginsOf(
    connection: Connection,
    { clientSecret = '' }: Secrets,
    folder: string | undefined,
  ): LoginSource | undefined {
    const { passwordCommand, oauth } = connection;
    const create = oauth
      ? () => new LoginCache(new URL(oauth.tokenUrl).host, () => fetchToken(oauth, clientSecret))
      : passwordCommand &&
        (() => new LoginCache('the password command', () => runPasswordCommand(passwordCommand, folder)));
    return (
      create &&
      remembered(this.logins, [secretKey(connection), passwordCommand, oauth, clientSecret, folder], create)
    );
  }
}
