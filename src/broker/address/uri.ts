import { Problem } from '../../base/problem';
import { hostLabel, type Endpoint, type Host } from './endpoint';

// `new URL` would take a password's / or # for the end of the host, so the parts are cut by hand.
// No error here repeats the URI, which may hold a password.

export interface ParsedUri {
  endpoint: Endpoint;
  /** How the ambiguous parts were understood. */
  notes: string[];
}

const invalid = (cause: string): Problem =>
  new Problem(`${cause} A URI looks like amqp://user:password@host:5672/vhost.`, { remedy: 'address' });

const startOfQuery =
  /\?(?=(?:cacertfile|certfile|keyfile|pfxfile|verify|fail_if_no_peer_cert|server_name_indication|auth_mechanism|heartbeat|connection_timeout|channel_max|frame_max|channelMax|frameMax|locale|password)=)/;

/** Removes the quotes, brackets and spaces that come along with a paste. */
export function unwrapPasted(text: string): string {
  const trimmed = text.trim();
  return /^["'`“‘<].*["'`”’>][,;]?$/s.test(trimmed)
    ? trimmed.replace(/[,;]$/, '').slice(1, -1).trim()
    : trimmed;
}

function decode(text: string, what: string, notes: string[]): string {
  try {
    return decodeURIComponent(text);
  } catch {
    notes.push(`The % in the ${what} is taken literally.`);
    return text;
  }
}

export function parseHosts(text: string, secure: boolean): [Host, ...Host[]] {
  const parse = (part: string): Host => {
    const [, ipv6, name, port] = /^(?:\[([\da-f:.]+)\]|([^\s:[\]@/]*))(?::(\d*))?$/i.exec(part.trim()) ?? [];
    if (ipv6 === undefined && name === undefined) {
      throw invalid('The host or port cannot be read; an IPv6 address needs brackets, as in [::1].');
    }
    const number = port ? Number(port) : secure ? 5671 : 5672;
    if (number < 1 || number > 65535) throw invalid('The port must be from 1 to 65535.');
    return { name: (ipv6 ?? name ?? '').toLowerCase() || 'localhost', port: number };
  };
  const [first = '', ...others] = text.split(',');
  return [parse(first), ...others.map(parse)];
}

function readQuery(query: string, endpoint: Endpoint): void {
  const parameters = new URLSearchParams(query.replaceAll('+', '%2B'));
  const text = (name: string): string | undefined => parameters.get(name) ?? undefined;
  const number = (name: string): number | undefined => {
    if (!/^\d{1,7}$/.test(text(name) ?? '0')) throw invalid(`"${name}" must be a whole number.`);
    return Number(text(name) ?? 0) || undefined;
  };
  endpoint.tls = {
    caFile: text('cacertfile'),
    certFile: text('certfile'),
    keyFile: text('keyfile'),
    pfxFile: text('pfxfile'),
    passphrase: text('password'),
    serverName: text('server_name_indication'),
    verify: text('verify') === 'verify_none' ? false : undefined,
  };
  endpoint.external = text('auth_mechanism')?.toLowerCase() === 'external';
  endpoint.heartbeatSeconds = number('heartbeat');
  endpoint.connectTimeoutMs = number('connection_timeout');
}

export function parseUri(pasted: string): ParsedUri {
  const [, scheme, rest] = /^(amqps?):\/\/(.*)$/is.exec(unwrapPasted(pasted)) ?? [];
  if (scheme === undefined || rest === undefined)
    throw invalid('This does not start with amqp:// or amqps://.');
  const secure = scheme.length === 5;
  const notes: string[] = [];

  const queryAt = rest.search(startOfQuery);
  const beforeQuery = queryAt < 0 ? rest : rest.slice(0, queryAt);
  const at = /^[^:@]*\//.test(beforeQuery) ? -1 : beforeQuery.lastIndexOf('@');
  const [, user = '', password] = /^([^:]*)(?::(.*))?$/s.exec(rest.slice(0, Math.max(at, 0))) ?? [];
  const [, hosts = '', path = '', query = ''] =
    /^([^/?]*)(?:\/([^?]*))?(?:\?(.*))?$/s.exec(rest.slice(at + 1)) ?? [];

  const endpoint: Endpoint = {
    hosts: parseHosts(hosts, secure),
    secure,
    tls: {},
    vhost: decode(path, 'virtual host', notes) || '/',
    username: decode(user, 'user name', notes) || 'guest',
    password: password === undefined ? undefined : decode(password, 'password', notes),
    external: false,
  };
  readQuery(query, endpoint);
  if (/[@/#?]/.test(password ?? '')) {
    notes.push(`The password runs to the last @, so the host is ${hostLabel(endpoint.hosts[0])}.`);
  }
  if (/^\/.|.\/$/.test(endpoint.vhost))
    notes.push(`The virtual host is "${endpoint.vhost}", with its slash.`);
  if (endpoint.tls.verify === false) notes.push("The broker's certificate is not verified.");
  return { endpoint, notes };
}

/** The URI of an endpoint, without its password and passphrase. */
export function formatUri(endpoint: Endpoint): string {
  const { tls } = endpoint;
  const query = Object.entries({
    cacertfile: tls.caFile,
    certfile: tls.certFile,
    keyfile: tls.keyFile,
    pfxfile: tls.pfxFile,
    server_name_indication: tls.serverName,
    verify: tls.verify === false ? 'verify_none' : undefined,
    auth_mechanism: endpoint.external ? 'external' : undefined,
    heartbeat: endpoint.heartbeatSeconds,
    connection_timeout: endpoint.connectTimeoutMs,
  }).flatMap(([name, value]) =>
    value === undefined ? [] : [`${name}=${encodeURIComponent(value).replaceAll('%2F', '/')}`],
  );
  return (
    `${endpoint.secure ? 'amqps' : 'amqp'}://${encodeURIComponent(endpoint.username)}@` +
    `${endpoint.hosts.map(hostLabel).join()}/${endpoint.vhost === '/' ? '' : encodeURIComponent(endpoint.vhost)}` +
    (query.length > 0 ? `?${query.join('&')}` : '')
  );
}
