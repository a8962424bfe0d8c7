import { Problem } from '../../base/problem';
import { hostLabel, type Endpoint } from '../../broker/address/endpoint';
import { parseManagementUrl, proposeManagementUrl } from '../../broker/address/management-url';
import { parseHosts, parseUri } from '../../broker/address/uri';
import type { Connection, Secrets } from '../../connections/setting';
import { describeTunnel } from '../../connections/tunnel/setting';
import type { Steps } from '../common/steps';

/** A connection while it is being added or edited. Questions return a new one, so that Back forgets their answers. */
export interface Draft {
  connection: Connection;
  secrets: Secrets;
}

export type Edit = (steps: Steps) => Draft | Promise<Draft>;

export const changed = (draft: Draft, changes: Partial<Connection>): Draft => ({
  ...draft,
  connection: { ...draft.connection, ...changes },
});

export function describeEndpoint({ username, hosts, vhost, secure }: Endpoint): string {
  return `${username} at ${hosts.map(hostLabel).join(', ')}, virtual host ${vhost}${secure ? ', with TLS' : ''}`;
}

export function explainUri(text: string): string {
  const { endpoint, notes } = parseUri(text);
  return [`${describeEndpoint(endpoint)}.`, ...notes].join(' ');
}

/** Moves the secrets out of an endpoint that was typed. */
export function withEndpoint(
  draft: Draft | undefined,
  { password, tls: { passphrase, ...tls }, ...endpoint }: Endpoint,
): Draft {
  return {
    connection: { name: '', ...draft?.connection, endpoint: { ...endpoint, tls } },
    secrets: {
      ...draft?.secrets,
      password: password ?? draft?.secrets.password,
      passphrase: passphrase ?? draft?.secrets.passphrase,
    },
  };
}

export async function askFields(steps: Steps): Promise<Endpoint> {
  const secure = await steps.pick({
    placeholder: 'Does the broker use TLS?',
    options: [
      { value: false, label: 'No TLS', description: 'amqp://, usually port 5672' },
      { value: true, label: 'TLS', description: 'amqps://, usually port 5671' },
    ],
  });
  const hosts = await steps.input({
    prompt: 'The host and port. For a cluster, list several with commas.',
    value: `localhost:${secure ? 5671 : 5672}`,
    check: (text) => void parseHosts(text, secure),
  });
  const vhost = (await steps.input({ prompt: 'The virtual host.', value: '/' })) || '/';
  const username = (await steps.input({ prompt: 'The user name.', value: 'guest' })) || 'guest';
  return { hosts: parseHosts(hosts, secure), secure, vhost, username, tls: {}, external: false };
}

export async function askPassword(steps: Steps, { connection, secrets }: Draft): Promise<Draft> {
  const { endpoint, managementUrl, managementUsername, tunnel, oauth, passwordCommand } = connection;
  if (passwordCommand) return { connection, secrets };
  const receivers = [
    ...endpoint.hosts.map(hostLabel),
    ...(managementUrl && !managementUsername ? [managementUrl] : []),
  ];
  const unverified =
    endpoint.secure && endpoint.tls.verify === false ? ', whose certificate is not verified' : '';
  const where = `${receivers.join(' and ')}${unverified}${tunnel ? `, through ${describeTunnel(tunnel)}` : ''}`;
  if (oauth) {
    const typed = await steps.input({
      prompt: `The secret of the client "${oauth.clientId}" at ${oauth.tokenUrl}. It is kept in secret storage, and its tokens go to ${where}.`,
      placeholder: secrets.clientSecret && 'Leave empty to keep it',
      password: true,
    });
    return { connection, secrets: { ...secrets, clientSecret: typed || secrets.clientSecret } };
  }
  const isGuest = endpoint.username === 'guest';
  const password = await steps.input({
    prompt: `The password of "${endpoint.username}" for ${where}. It is kept in secret storage.`,
    placeholder: isGuest
      ? 'Leave empty for "guest"'
      : secrets.password
        ? 'Leave empty to keep it'
        : 'Leave empty if a command or OAuth 2 will give it',
    password: true,
  });
  return {
    connection,
    secrets: { ...secrets, password: password || (isGuest ? undefined : secrets.password) },
  };
}

export async function askManagementPassword(steps: Steps, { connection, secrets }: Draft): Promise<Draft> {
  const { managementUsername, managementUrl = '' } = connection;
  if (managementUsername === undefined)
    return { connection, secrets: { ...secrets, managementPassword: undefined } };
  const managementPassword = await steps.input({
    prompt: `The password of "${managementUsername}" for ${managementUrl}.`,
    password: true,
  });
  return { connection, secrets: { ...secrets, managementPassword } };
}

export async function askManagementUrl(steps: Steps, { connection, secrets }: Draft): Promise<Draft> {
  const pasted = await steps.input({
    prompt: 'The management URL, which lists the queues. Leave it empty if there is none.',
    value: connection.managementUrl ?? proposeManagementUrl(connection.endpoint),
    check: (text) => void (text.trim() && parseManagementUrl(text)),
  });
  const address = pasted.trim() ? parseManagementUrl(pasted) : undefined;
  return {
    connection: {
      ...connection,
      managementUrl: address?.url,
      managementUsername: address?.username ?? connection.managementUsername,
    },
    secrets: {
      ...secrets,
      managementPassword: address?.password ?? secrets.managementPassword,
      allowPlainManagement: undefined,
    },
  };
}

export function freeName(
  {
    name,
    endpoint: {
      hosts: [host],
    },
  }: Connection,
  taken: string[],
): string {
  let proposal = name || host.name;
  for (let copy = 2; taken.includes(proposal); copy++) proposal = `${host.name} ${copy}`;
  return proposal;
}

export async function askName(steps: Steps, { connection, secrets }: Draft, taken: string[]): Promise<Draft> {
  const name = await steps.input({
    prompt: 'A name for the connection.',
    value: freeName(connection, taken),
    check(text) {
      if (!text.trim()) throw new Problem('Type a name.');
      if (taken.includes(text.trim())) throw new Problem('Another connection has that name.');
      return undefined;
    },
  });
  return { connection: { ...connection, name: name.trim() }, secrets };
}

export async function askGuards(steps: Steps, draft: Draft): Promise<{ draft: Draft; wantsMore: boolean }> {
  const guards = await steps.pick<Pick<Connection, 'production' | 'readOnly'> | undefined>({
    placeholder: 'Choose its guards. Edit Connection changes them later',
    options: [
      { value: {}, label: 'No Guards', description: 'actions are still confirmed', icon: 'plug' },
      {
        value: { production: true },
        label: 'Production',
        description: "a bulk removal needs the queue's name typed",
        icon: 'shield',
      },
      {
        value: { readOnly: true },
        label: 'Read-Only',
        description: 'nothing can be acked, published or purged',
        icon: 'lock',
      },
      { value: { production: true, readOnly: true }, label: 'Production and Read-Only', icon: 'lock' },
      {
        value: undefined,
        label: 'More Settings…',
        description: 'a tunnel, a password command, OAuth 2, TLS',
        icon: 'gear',
        group: '',
      },
    ],
  });
  return { draft: changed(draft, guards ?? {}), wantsMore: !guards };
}
