import { createHash } from 'node:crypto';
import { hostLabel, passwordOf, type Endpoint } from '../broker/address/endpoint';
import { exposesPassword } from '../broker/address/management-url';
import { Broker } from '../broker/broker';
import { ManagementApi } from '../broker/management/api';
import type { Connection, Secrets } from './setting';
import { farEndOf } from './tunnel/setting';

/**
 * Secrets are filed under everything that decides who receives them, not under the connection's name. Settings
 * that point anywhere else, or that trust another certificate, find nothing.
 */
export function secretKey({
  endpoint,
  managementUrl,
  managementUsername,
  tunnel,
  oauth,
}: Connection): string {
  const { username, hosts, secure, tls } = endpoint;
  const receiver = [
    username,
    hosts.map(hostLabel),
    secure,
    tls.verify,
    tls.caFile,
    tls.serverName,
    managementUrl,
    managementUsername,
    // Left out otherwise, so that the keys of version 0.1 still hold.
    ...((tunnel ?? oauth) ? [tunnel && farEndOf(tunnel), oauth?.tokenUrl, oauth?.clientId] : []),
  ];
  return `connection:${createHash('sha256').update(JSON.stringify(receiver)).digest('hex')}`;
}

/** Says which secret must be entered before the connection can be used, if any. */
export function missingSecret(
  { endpoint, passwordCommand, oauth }: Connection,
  secrets: Secrets,
): string | undefined {
  if (oauth)
    return secrets.clientSecret === undefined
      ? `No secret is stored for the OAuth 2 client "${oauth.clientId}" at these addresses. Enter it.`
      : undefined;
  if (secrets.password !== undefined || passwordCommand || endpoint.external || endpoint.username === 'guest')
    return undefined;
  return `No password is stored for "${endpoint.username}" at these addresses. Enter it.`;
}

export function needsConsent({ endpoint, managementUrl }: Connection, secrets: Secrets): boolean {
  return (
    managementUrl !== undefined && exposesPassword(endpoint, managementUrl) && !secrets.allowPlainManagement
  );
}

export function buildBroker(
  connection: Connection,
  secrets: Secrets,
  vhost = connection.endpoint.vhost,
  { tunnel, logins }: Pick<Endpoint, 'tunnel' | 'logins'> = {},
): Broker {
  const { name, readOnly, production, history, managementUrl: url, managementUsername } = connection;
  const tls = { ...connection.endpoint.tls, passphrase: secrets.passphrase };
  const endpoint = { ...connection.endpoint, vhost, tls, password: secrets.password, tunnel, logins };
  const login =
    managementUsername === undefined
      ? { username: endpoint.username, password: passwordOf(endpoint), logins }
      : { username: managementUsername, password: secrets.managementPassword ?? '' };
  const management =
    url === undefined || needsConsent(connection, secrets)
      ? undefined
      : new ManagementApi({ url, ...login, tls, tunnel });
  return new Broker(endpoint, { name, readOnly, production, history, management });
}
