import { Problem } from '../../base/problem';
import { hostLabel, type Host } from '../../broker/address/endpoint';
import { hostOfUrl } from '../../broker/address/management-url';
import type { Connection } from '../setting';
import type { TunnelSetting } from './setting';

/** One process of a tunnel. */
export interface TunnelCommand {
  targets: Host[];
  /** Whether the end of one connection can end the process, so that no two may share one. */
  isFragile?: boolean;
  /** @param localPorts One for each target. */
  build(localPorts: string[]): string[];
}

function sshCommand(host: string, targets: Host[]): TunnelCommand {
  const options = [
    // A shared connection would keep the ports open after this process.
    'ControlPath=none',
    // A forward in the user's config may be in use by another session. Ours are checked apart.
    'ExitOnForwardFailure=no',
    'ServerAliveInterval=15',
    // At this level, ssh tells why it could not reach a target.
    'LogLevel=INFO',
  ];
  return {
    targets,
    build: (ports) => [
      ...['ssh', '-N', ...options.flatMap((option) => ['-o', option])],
      ...targets.flatMap((target, index) => ['-L', `127.0.0.1:${ports[index] ?? ''}:${hostLabel(target)}`]),
      ...['--', /^(?!ssh:\/\/).*(:\d+|\])$/.test(host) ? `ssh://${host}` : host],
    ],
  };
}

function kubectlCommand(
  { context, namespace, service }: NonNullable<TunnelSetting['kubernetes']>,
  targets: Host[],
): TunnelCommand {
  return {
    targets,
    build: (ports) => [
      ...[
        'kubectl',
        'port-forward',
        `--context=${context}`,
        `--namespace=${namespace}`,
        '--address=127.0.0.1',
        `service/${service}`,
      ],
      ...targets.map(({ port }, index) => `${ports[index] ?? ''}:${port}`),
    ],
  };
}

function ownCommand(command: string[], targets: [Host, Host?]): TunnelCommand {
  const [first, second = first] = targets;
  return {
    targets: [first, second].slice(0, targets.length),
    build([localPort = '', localManagementPort = '']) {
      const values = {
        localPort,
        host: first.name,
        port: first.port,
        localManagementPort,
        managementHost: second.name,
        managementPort: second.port,
      };
      const known = new Map(Object.entries(values).map(([name, value]) => [`{${name}}`, String(value)]));
      return command.map((word) =>
        word.replace(/\{\w+\}/g, (placeholder) => known.get(placeholder) ?? placeholder),
      );
    },
  };
}

/** The commands that a connection's tunnel takes. */
export function tunnelCommands({ tunnel, endpoint: { hosts }, managementUrl }: Connection): TunnelCommand[] {
  const management = managementUrl === undefined ? [] : [hostOfUrl(new URL(managementUrl))];
  const targets = [...hosts, ...management];
  const { ssh, kubernetes, command } = tunnel ?? {};
  // kubectl exits when a connection is reset, and RabbitMQ resets each AMQP connection at its end.
  if (kubernetes)
    return [
      { ...kubectlCommand(kubernetes, hosts), isFragile: true },
      ...management.map((host) => kubectlCommand(kubernetes, [host])),
    ];
  if (ssh === undefined && !command) return [];
  const odd = targets.find(({ name }) => !/^[\w:][\w.:-]*$/.test(name));
  if (odd)
    throw new Problem(`"${odd.name}" is not a host name that a tunnel can lead to. Correct it.`, {
      remedy: 'address',
    });
  if (!command) return [sshCommand(ssh ?? '', targets)];
  const text = command.join();
  if (text.includes('{localManagementPort}')) return [ownCommand(command, [hosts[0], management[0]])];
  if (text.includes('{port}')) return targets.map((target) => ownCommand(command, [target]));
  return [ownCommand(command, [hosts[0]])];
}
