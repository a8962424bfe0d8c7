import { parseHosts, parseUri } from '../../broker/address/uri';
import type { Endpoint } from '../../broker/address/endpoint';

/** A broker that a project's file names. Its endpoint holds the password, if the file has one. */
export interface Found {
  endpoint: Endpoint;
  managementUrl?: string;
  /** Only from a Compose file: the names by which other containers reach it. */
  serviceNames?: string[];
}

/** Stands for a value that the project's files do not give. It survives the parsing of a URI. */
export const unknown = '__unknown__';

export interface Parts {
  hosts?: string;
  port?: string;
  username?: string;
  password?: string;
  vhost?: string;
  secure?: boolean;
}

/** A file that names its broker only by variables, or wrongly, offers nothing. */
function known(parse: () => Endpoint): Found[] {
  try {
    const endpoint = parse();
    const { hosts, username, vhost, password = '' } = endpoint;
    if (JSON.stringify([hosts, username, vhost]).includes(unknown)) return [];
    if (hosts.some(({ name }) => !/^[\p{L}\d_.:-]+$/u.test(name))) return [];
    const isUsable = !password.includes(unknown) && !/^(\{cipher\}|ENC\()|\uFFFD/.test(password);
    return [{ endpoint: isUsable ? endpoint : { ...endpoint, password: undefined } }];
  } catch {
    return [];
  }
}

export function fromParts({ hosts, port, username, password, vhost, secure = false }: Parts): Found[] {
  const withPort = (host: string): string => (port && !/:\d+$/.test(host) ? `${host}:${port}` : host);
  const orElse = (value: string | undefined, fallback: string): string =>
    value?.trim() ? value.trim() : fallback;
  return known(() => ({
    hosts: parseHosts(
      orElse(hosts, 'localhost')
        .split(/\s*,\s*/)
        .map(withPort)
        .join(),
      secure,
    ),
    secure,
    tls: {},
    vhost: orElse(vhost, '/'),
    username: orElse(username, 'guest'),
    password,
    external: false,
  }));
}

/** A URI without a user takes the login that is set beside it. */
export function withLoginBeside(uri: string, parts: Parts): Found[] {
  if (uri.includes('@')) return fromUri(uri);
  const logins = fromParts({ username: parts.username, password: parts.password });
  return fromUri(uri).flatMap((found) =>
    logins.map(({ endpoint: { username, password } }) => ({
      endpoint: { ...found.endpoint, username, password },
    })),
  );
}

/** Symfony Messenger's DSN is amqp://host/vhost/exchange, and its query holds options of its own. */
function fromSymfonyDsn(dsn: string): Found[] {
  const [, start = '', path = '', query = ''] =
    /^(amqps?:\/\/(?:.*@)?[^/?]*)\/*([^/?]*)[^?]*(?:\?(.*))?$/is.exec(dsn) ?? [];
  const options = new URLSearchParams(query);
  return known(() => {
    const { endpoint } = parseUri(`${start}/${path}`);
    return { ...endpoint, vhost: options.get('vhost') ?? endpoint.vhost };
  });
}

/** @param name That of the variable or setting which holds the text. */
export function fromUri(text: string, name = ''): Found[] {
  // Celery has a scheme for each of its client libraries, and lists its fallbacks with semicolons.
  const [uri = ''] = text
    .trim()
    .replace(/^(py|librabbit)(amqp|mq)/i, 'amqp')
    .split(/[;,]\s*(?=\w+:\/\/)/);
  if (!/^amqps?:\/\//i.test(uri)) return [];
  const endsInExchange =
    /MESSENGER/i.test(name) || /^amqps?:\/\/(.*@)?[^/@]*\/[^/@?]+\/[^/@?]+(\?.*)?$/i.test(uri);
  return endsInExchange ? fromSymfonyDsn(uri) : known(() => parseUri(uri).endpoint);
}
