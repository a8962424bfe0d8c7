import { createHash } from 'node:crypto';
import { hostLabel, passwordOf } from '../broker/address/endpoint';
import { exposesPassword } from '../broker/address/management-url';
import { Broker } from '../broker/broker';
import { ManagementApi } from '../broker/management/api';
import type { Connection, Secrets } from './setting';

/**
 * Secrets are filed under everything that decides who receives them, not under the connection's name. Settings
 * that point anywhere else, or that trust another certificate, find nothing.
 */
export function secretKey({ endpoint, managementUrl, managementUsername }: Connection): string {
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
  ];
  return `connection:${createHash('sha256').update(JSON.stringify(receiver)).digest('hex')}`;
}

export function lacksPassword({ endpoint }: Connection, secrets: Secrets): boolean {
  return secrets.password === undefined && !endpoint.external && endpoint.username !== 'guest';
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
): Broker {
  const { name, readOnly, production, history, managementUrl: url, managementUsername } = connection;
  const tls = { ...connection.endpoint.tls, passphrase: secrets.passphrase };
  const endpoint = { ...connection.endpoint, vhost, tls, password: secrets.password };
  const login =
    managementUsername === undefined
      ? { username: endpoint.username, password: passwordOf(endpoint) }
      : { username: managementUsername, password: secrets.managementPassword ?? '' };
  const management =
    url === undefined || needsConsent(connection, secrets)
      ? undefined
      : new ManagementApi({ url, ...login, tls });
  return new Broker(endpoint, { name, readOnly, production, history, management });
}
