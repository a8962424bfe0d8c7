import type { TlsSettings } from '../../broker/address/endpoint';
import { formatUri, parseUri } from '../../broker/address/uri';
import { chooseFiles } from '../common/dialogs';
import { Steps, type Option } from '../common/steps';
import { accessFields } from './access-fields';
import {
  askManagementPassword,
  askManagementUrl,
  askName,
  askPassword,
  changed,
  explainUri,
  withEndpoint,
  type Draft,
  type Edit,
} from './questions';

const onOff = (on: boolean | undefined): string => (on ? 'on' : 'off');

function generalFields(draft: Draft, takenNames: string[]): Option<Edit>[] {
  const { connection, secrets } = draft;
  const uri = formatUri(connection.endpoint);
  const editUri: Edit = async (steps) => {
    const { endpoint } = parseUri(
      await steps.input({ prompt: 'The AMQP URI.', value: uri, check: explainUri }),
    );
    if (endpoint.hosts[0].name === connection.endpoint.hosts[0].name) return withEndpoint(draft, endpoint);
    // The host has changed, so the old passwords and management URL are dropped: they must not be sent to it.
    const moved = withEndpoint(
      { connection: { ...connection, managementUrl: undefined, managementUsername: undefined }, secrets: {} },
      endpoint,
    );
    return askManagementUrl(
      steps,
      endpoint.password === undefined && !endpoint.external ? await askPassword(steps, moved) : moved,
    );
  };
  const editManagementUser: Edit = async (steps) => {
    const name = await steps.input({
      prompt: 'The user for the management API. Leave it empty if it is the same.',
      value: connection.managementUsername,
    });
    return askManagementPassword(steps, changed(draft, { managementUsername: name || undefined }));
  };
  const fields: Option<Edit>[] = [
    { label: 'Name', description: connection.name, value: (steps) => askName(steps, draft, takenNames) },
    { label: 'URI', description: uri, value: editUri },
    ...(connection.passwordCommand
      ? []
      : [
          {
            label: connection.oauth ? 'Client Secret' : 'Password',
            description:
              (connection.oauth ? secrets.clientSecret : secrets.password) === undefined ? 'not set' : 'set',
            value: (steps: Steps) => askPassword(steps, draft),
          },
        ]),
    {
      label: 'Management URL',
      description: connection.managementUrl ?? 'none',
      value: (steps) => askManagementUrl(steps, draft),
    },
    {
      label: 'Management User',
      description: connection.managementUsername ?? 'the same',
      value: editManagementUser,
    },
  ];
  return fields.map((field) => ({ ...field, group: 'Connection' }));
}

function safetyFields(draft: Draft): Option<Edit>[] {
  const { readOnly, production, history = true } = draft.connection;
  return [
    {
      label: 'Production',
      description: onOff(production),
      detail: "When on, the queue's name must be typed before a bulk removal.",
      value: () => changed(draft, { production: !production }),
    },
    {
      label: 'Read-Only',
      description: onOff(readOnly),
      detail: 'When on, nothing can be acked, published or purged.',
      value: () => changed(draft, { readOnly: !readOnly }),
    },
    {
      label: 'History',
      description: onOff(history),
      detail: 'When on, a copy of what is removed stays on this machine.',
      value: () => changed(draft, { history: !history }),
    },
  ].map((field) => ({ ...field, group: 'Safety' }));
}

async function askFile(
  steps: Steps,
  title: string,
  current: string | undefined,
): Promise<string | undefined> {
  const options = [
    { value: true, label: 'Choose a File…' },
    { value: false, label: 'Use None' },
  ];
  if (current !== undefined && !(await steps.pick({ placeholder: title, options }))) return undefined;
  return steps.once(async () => (await chooseFiles({ title }))[0]);
}

function tlsFields(draft: Draft): Option<Edit>[] {
  const { endpoint, managementUrl } = draft.connection;
  if (!endpoint.secure && !managementUrl?.startsWith('https:')) return [];
  const { tls, external } = endpoint;
  const withTls = (changes: TlsSettings): Draft =>
    changed(draft, { endpoint: { ...endpoint, tls: { ...tls, ...changes } } });
  const editCertificate: Edit = async (steps) => {
    const file = await askFile(steps, 'Client Certificate (PEM or PKCS#12)', tls.certFile ?? tls.pfxFile);
    const [pfxFile, certFile] = /\.(p12|pfx)$/i.test(file ?? '') ? [file] : [undefined, file];
    const keyFile = certFile && (await askFile(steps, 'Private Key (PEM)', undefined));
    const passphrase =
      file && (await steps.input({ prompt: "The key's passphrase, if it has one.", password: true }));
    return {
      ...withTls({ pfxFile, certFile, keyFile }),
      secrets: { ...draft.secrets, passphrase: passphrase === '' ? undefined : passphrase },
    };
  };
  const editServerName: Edit = async (steps) =>
    withTls({
      serverName:
        (await steps.input({
          prompt: "The name in the broker's certificate, if it is not the host's.",
          value: tls.serverName,
        })) || undefined,
    });
  const fields: Option<Edit>[] = [
    {
      label: 'Certificate Authority',
      description: tls.caFile ?? 'the public ones',
      value: async (steps) => withTls({ caFile: await askFile(steps, 'CA Certificate (PEM)', tls.caFile) }),
    },
    {
      label: 'Client Certificate',
      description: tls.certFile ?? tls.pfxFile ?? 'none',
      value: editCertificate,
    },
    {
      label: 'Log In by Certificate (SASL EXTERNAL)',
      description: onOff(external),
      value: () => changed(draft, { endpoint: { ...endpoint, external: !external } }),
    },
    { label: 'Server Name', description: tls.serverName ?? "the host's", value: editServerName },
    {
      label: 'Verify Certificate',
      description: onOff(tls.verify !== false),
      value: () => withTls({ verify: tls.verify === false ? undefined : false }),
    },
  ];
  return fields.map((field) => ({ ...field, group: 'TLS' }));
}

/** Lists every field of a connection, until the user chooses to save. */
export async function editInForm(initial: Draft, takenNames: string[]): Promise<Draft> {
  for (let draft = initial; ;) {
    const fields = [
      ...generalFields(draft, takenNames),
      ...accessFields(draft),
      ...safetyFields(draft),
      ...tlsFields(draft),
    ];
    const edited = await Steps.run('Edit Connection', async (steps) => {
      const save = { value: undefined, label: 'Test and Save', icon: 'check' };
      return (
        await steps.pick<Edit | undefined>({
          placeholder: 'Choose what to change, then save',
          options: [save, ...fields],
        })
      )?.(steps);
    });
    if (!edited) return draft;
    draft = edited;
  }
}
