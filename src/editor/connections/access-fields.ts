import { Problem } from '../../base/problem';
import { formatCommandLine, parseCommandLine } from '../../connections/command-line';
import { checkTokenUrl } from '../../connections/login/client-credentials';
import {
  checkKubernetesName,
  checkSshHost,
  checkTunnel,
  describeTunnel,
  farEndOf,
  type TunnelSetting,
} from '../../connections/tunnel/setting';
import type { Option, Steps } from '../common/steps';
import { askManagementPassword, askPassword, changed, type Draft, type Edit } from './questions';

async function askText(
  steps: Steps,
  prompt: string,
  value: string | undefined,
  check?: (text: string) => void,
  placeholder?: string,
): Promise<string> {
  return (
    await steps.input({ prompt, value, placeholder, check: (text) => void check?.(text.trim()) })
  ).trim();
}

async function askKubernetes(steps: Steps, { kubernetes: before }: TunnelSetting): Promise<TunnelSetting> {
  const ask = (
    what: 'context' | 'namespace' | 'service',
    prompt: string,
    fallback?: string,
  ): Promise<string> =>
    askText(steps, prompt, before?.[what] ?? fallback, (text) => checkKubernetesName(what, text));
  const context = await ask('context', 'The context, as "kubectl config get-contexts" lists it.');
  const namespace = await ask('namespace', 'The namespace.', 'default');
  return {
    kubernetes: {
      context,
      namespace,
      service: await ask(
        'service',
        "The service. Its ports are those of the connection's URI and management URL.",
        'rabbitmq',
      ),
    },
  };
}

async function askTunnel(steps: Steps, before: TunnelSetting = {}): Promise<TunnelSetting | undefined> {
  const kind = await steps.pick({
    placeholder: 'How is the broker reached?',
    options: [
      {
        value: 'ssh',
        label: 'Through an SSH Host',
        description: 'your SSH config, agent and known hosts apply',
      },
      { value: 'kubernetes', label: 'Through kubectl port-forward', description: 'to a Kubernetes service' },
      { value: 'command', label: 'Through a Command', description: 'any program that forwards a local port' },
      { value: 'none', label: 'Directly' },
    ],
  });
  if (kind === 'kubernetes') return askKubernetes(steps, before);
  if (kind === 'ssh')
    return {
      ssh: await askText(
        steps,
        "The SSH host. The connection's URI names the broker as that host sees it.",
        before.ssh,
        checkSshHost,
        'bastion, or user@host:port',
      ),
    };
  if (kind === 'none') return undefined;
  const line = await askText(
    steps,
    'The command. It must listen on 127.0.0.1:{localPort}, and forward to {host}:{port}.',
    before.command && formatCommandLine(before.command),
    (text) => checkTunnel({ command: parseCommandLine(text) }),
  );
  return { command: parseCommandLine(line) };
}

async function editTunnel(steps: Steps, draft: Draft): Promise<Draft> {
  const before = draft.connection.tunnel;
  const tunnel = await askTunnel(steps, before);
  const next = changed(draft, { tunnel });
  if (!before || farEndOf(before) === (tunnel && farEndOf(tunnel))) return next;
  // The same address can now be another broker, which must not get the old passwords.
  const bare = { ...next, secrets: { passphrase: draft.secrets.passphrase } };
  return askManagementPassword(
    steps,
    next.connection.endpoint.external ? bare : await askPassword(steps, bare),
  );
}

async function askOauth(steps: Steps, draft: Draft): Promise<Draft> {
  const { oauth: before } = draft.connection;
  const tokenUrl = await askText(
    steps,
    "The identity provider's token URL.",
    before?.tokenUrl,
    checkTokenUrl,
  );
  const clientId = await askText(steps, 'The client id.', before?.clientId, (text) => {
    if (!text) throw new Problem('Type the id of the client.');
  });
  const scope = await askText(steps, 'The scopes to ask for, if the provider needs them.', before?.scope);
  const oauth = { ...before, tokenUrl, clientId, scope: scope || undefined };
  // The old secret must not go to another provider.
  const clientSecret = tokenUrl === before?.tokenUrl ? draft.secrets.clientSecret : undefined;
  return askPassword(steps, { ...changed(draft, { oauth }), secrets: { ...draft.secrets, clientSecret } });
}

async function askLogin(steps: Steps, draft: Draft): Promise<Draft> {
  const { passwordCommand: before, oauth } = draft.connection;
  const kind = await steps.pick({
    placeholder: 'Where does the password come from?',
    options: [
      { value: 'stored', label: 'Secret Storage', description: 'you type it once' },
      { value: 'command', label: 'A Command', description: 'that prints a password or an OAuth 2 token' },
      { value: 'oauth', label: 'OAuth 2 Client Credentials' },
    ],
  });
  const { password, clientSecret, ...kept } = draft.secrets;
  const plain = { ...changed(draft, { passwordCommand: undefined, oauth: undefined }), secrets: kept };
  if (kind === 'stored') return askPassword(steps, { ...plain, secrets: { ...kept, password } });
  if (kind === 'oauth')
    return askOauth(steps, { ...changed(plain, { oauth }), secrets: { ...kept, clientSecret } });
  const line = await askText(
    steps,
    'The command that prints the password or the token. It runs without a shell.',
    before && formatCommandLine(before),
    parseCommandLine,
    'vault kv get -field=password secret/rabbitmq',
  );
  return changed(plain, { passwordCommand: parseCommandLine(line) });
}

/** The fields of the connection's form for its tunnel and its login. */
export function accessFields(draft: Draft): Option<Edit>[] {
  const { tunnel, passwordCommand, oauth } = draft.connection;
  const fields: Option<Edit>[] = [
    {
      label: 'Tunnel',
      description: tunnel ? describeTunnel(tunnel) : 'none',
      value: (steps) => editTunnel(steps, draft),
    },
    {
      label: 'Login',
      description: oauth
        ? `OAuth 2 client ${oauth.clientId}`
        : passwordCommand
          ? formatCommandLine(passwordCommand)
          : 'a stored password, not a command or OAuth 2',
      value: (steps) => askLogin(steps, draft),
    },
  ];
  return fields.map((field) => ({ ...field, group: 'Connection' }));
}
