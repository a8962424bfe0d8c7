import { readFileSync } from 'node:fs';
import { createSecureContext, type ConnectionOptions } from 'node:tls';
import { inFile } from '../../files/input/text';
import { describeError, Problem } from '../../base/problem';
import type { LoginSource } from './login';
import type { Tunnel } from './tunnel';

export interface Host {
  name: string;
  port: number;
}

export interface TlsSettings {
  caFile?: string;
  certFile?: string;
  keyFile?: string;
  pfxFile?: string;
  passphrase?: string;
  serverName?: string;
  /** Certificates are verified unless this is false. */
  verify?: boolean;
}

/** Everything needed to open an AMQP connection. */
export interface Endpoint {
  /** The nodes of one cluster, tried in turn. */
  hosts: [Host, ...Host[]];
  secure: boolean;
  tls: TlsSettings;
  vhost: string;
  username: string;
  password?: string;
  /** Log in with the client certificate (SASL EXTERNAL). */
  external: boolean;
  /** Takes the place of `password`. */
  logins?: LoginSource;
  tunnel?: Tunnel;
  connectTimeoutMs?: number;
  /** How long the broker may be silent while it owes a reply. */
  replyTimeoutMs?: number;
  heartbeatSeconds?: number;
}

export function hostLabel({ name, port }: Host): string {
  return `${name.includes(':') ? `[${name}]` : name}:${port}`;
}

export const isLoopback = (name: string): boolean => /^(localhost|127(\.\d+){3}|::1)$/.test(name);

/** RabbitMQ's default user needs no password typed. */
export function passwordOf({ username, password }: Endpoint): string {
  return password ?? (username === 'guest' ? 'guest' : '');
}

function readOptional(path: string | undefined): Buffer | undefined {
  try {
    return path === undefined ? undefined : readFileSync(path);
  } catch (error) {
    throw new Problem(inFile(path ?? '', error).message, { remedy: 'tls' });
  }
}

/** Socket options for AMQP and the management API alike. */
export function tlsOptions(settings: TlsSettings): ConnectionOptions {
  const files = {
    ca: readOptional(settings.caFile),
    cert: readOptional(settings.certFile),
    key: readOptional(settings.keyFile ?? settings.certFile),
    pfx: readOptional(settings.pfxFile),
    passphrase: settings.passphrase,
  };
  try {
    createSecureContext(files);
  } catch (cause) {
    throw new Problem(
      `The client certificate cannot be loaded (${describeError(cause)}). Check its files and its passphrase.`,
      { remedy: 'tls', cause },
    );
  }
  const servername = settings.serverName === undefined ? {} : { servername: settings.serverName };
  return { ...files, ...servername, rejectUnauthorized: settings.verify !== false };
}
