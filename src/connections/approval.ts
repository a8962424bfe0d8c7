import { createHash } from 'node:crypto';
import { hostLabel } from '../broker/address/endpoint';
import { formatCommandLine } from './command-line';
import { secretKey } from './secrets';
import type { Connection } from './setting';
import { tunnelCommands } from './tunnel/commands';

/** What the user must see before a workspace's connection runs anything. */
export interface Review {
  paragraphs: string[][];
  /** It changes with any command, and with anything that decides who gets a password. */
  fingerprint: string;
}

/** Undefined for a connection that runs no command. */
export function reviewOf(connection: Connection, folder: string | undefined): Review | undefined {
  const { passwordCommand, tunnel, endpoint, managementUrl, managementUsername } = connection;
  if (!passwordCommand && !tunnel) return undefined;
  const tunnels = tunnelCommands(connection).map((each) =>
    formatCommandLine(each.build(each.targets.map((_, index) => `<port${index + 1}>`))).replace(
      /'(\S*<port\d+>\S*)'/g,
      '$1',
    ),
  );
  const { hosts, secure, tls } = endpoint;
  const protection = !secure
    ? 'without TLS'
    : tls.verify === false
      ? 'whose certificate is not verified'
      : tls.caFile === undefined
        ? 'with TLS'
        : `trusting ${tls.caFile}`;
  const receivers = [
    `${hosts.map(hostLabel).join(', ')}, ${protection}${secure && tls.serverName ? `, as ${tls.serverName}` : ''}`,
    ...(managementUrl !== undefined && managementUsername === undefined ? [managementUrl] : []),
  ];
  const paragraphs = [
    tunnel ? ['The tunnel:', ...tunnels] : [],
    passwordCommand ? ['The password command:', formatCommandLine(passwordCommand)] : [],
    [
      `${passwordCommand ? 'What that prints' : 'Your password or token'} is sent${tunnel ? ' through the tunnel' : ''} to:`,
      ...receivers,
    ],
    folder !== undefined && (passwordCommand ?? tunnel?.command) ? [`Commands run in ${folder}.`] : [],
  ];
  const approved = JSON.stringify([tunnel, passwordCommand, secretKey(connection), folder]);
  return { paragraphs, fingerprint: createHash('sha256').update(approved).digest('hex') };
}
