import * as v from 'valibot';
import type { Endpoint } from '../broker/address/endpoint';
import { parseManagementUrl } from '../broker/address/management-url';
import { formatUri, parseUri } from '../broker/address/uri';
import { check } from '../files/input/validate';
import { Problem } from '../base/problem';
import { checkCommand, commandSchema } from './command-line';
import { checkTokenUrl, oauthSchema } from './login/client-credentials';
import { checkTunnel, tunnelSchema } from './tunnel/setting';

const settingSchema = v.strictObject({
  name: v.pipe(v.string(), v.nonEmpty()),
  uri: v.string(),
  managementUrl: v.optional(v.string()),
  managementUsername: v.optional(v.string()),
  readOnly: v.optional(v.boolean()),
  production: v.optional(v.boolean()),
  history: v.optional(v.boolean()),
  tunnel: v.optional(tunnelSchema),
  passwordCommand: v.optional(commandSchema),
  oauth: v.optional(oauthSchema),
});

/** One item of the `queueInspector.connections` setting. */
export type ConnectionSetting = v.InferOutput<typeof settingSchema>;

/** A connection without its secrets. */
export interface Connection extends Omit<ConnectionSetting, 'uri'> {
  endpoint: Endpoint;
}

export interface Secrets {
  password?: string;
  managementPassword?: string;
  passphrase?: string;
  clientSecret?: string;
  /** The user's own consent, so it is kept where a workspace's settings cannot give it. */
  allowPlainManagement?: boolean;
}

/** A misspelt `readOnly` must not leave a connection writable, so nothing unknown is passed over. */
export function readSetting(value: unknown): Connection {
  const result = check(settingSchema, value);
  if ('problem' in result)
    throw new Problem(`The connection's setting is wrong. ${result.problem}`, { remedy: 'address' });
  const { uri, ...rest } = result.output;
  const { endpoint } = parseUri(uri);
  const management = rest.managementUrl ? parseManagementUrl(rest.managementUrl) : undefined;
  if (endpoint.password ?? endpoint.tls.passphrase ?? management?.password) {
    throw new Problem(
      'The setting holds a password. Remove it there; you will be asked for it, and it is then kept in secret storage.',
      { remedy: 'address' },
    );
  }
  if (rest.tunnel) checkTunnel(rest.tunnel);
  if (rest.oauth) checkTokenUrl(rest.oauth.tokenUrl);
  if (rest.passwordCommand) checkCommand(rest.passwordCommand);
  if (rest.oauth && rest.passwordCommand)
    throw new Problem('The setting has both "oauth" and "passwordCommand". Remove one.', {
      remedy: 'address',
    });
  return {
    ...rest,
    endpoint,
    managementUrl: management?.url,
    managementUsername: rest.managementUsername ?? management?.username,
  };
}

export function toSetting({
  name,
  endpoint,
  managementUrl,
  managementUsername,
  readOnly,
  production,
  history,
  tunnel,
  passwordCommand,
  oauth,
}: Connection): ConnectionSetting {
  return {
    name,
    uri: formatUri(endpoint),
    managementUrl,
    managementUsername,
    ...(readOnly && { readOnly }),
    ...(production && { production }),
    ...(history === false && { history }),
    ...(tunnel && { tunnel }),
    ...(passwordCommand && { passwordCommand }),
    ...(oauth && { oauth }),
  };
}
