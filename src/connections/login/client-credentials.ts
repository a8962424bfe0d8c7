import * as v from 'valibot';
import { quoteOutput } from '../../base/log';
import { Problem } from '../../base/problem';
import { isLoopback } from '../../broker/address/endpoint';
import { hostOfUrl } from '../../broker/address/management-url';
import { networkProblem, timedOut } from '../../broker/address/network-problems';
import type { Issued } from './cache';
import { readIssued } from './issued';

export const oauthSchema = v.strictObject({
  tokenUrl: v.string(),
  clientId: v.string(),
  scope: v.optional(v.string()),
  audience: v.optional(v.string()),
});

export type OauthSetting = v.InferOutput<typeof oauthSchema>;

const errorSchema = v.pipe(
  v.string(),
  v.parseJson(),
  v.object({ error: v.string(), error_description: v.optional(v.string()) }),
);

export function checkTokenUrl(text: string): void {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  const isSafe = url?.protocol === 'https:' || (url?.protocol === 'http:' && isLoopback(hostOfUrl(url).name));
  if (!isSafe || url.username || url.password)
    throw new Problem(
      "The token URL must begin with https://, as the client's secret is sent to it, and must hold no password.",
      { remedy: 'address' },
    );
}

async function post(
  url: string,
  form: Record<string, string>,
  headers = {},
): Promise<{ status: number; body: string }> {
  const signal = AbortSignal.timeout(20_000);
  try {
    // A redirect would take the secret to an address that nobody has seen.
    const reply = await fetch(url, {
      method: 'POST',
      headers,
      body: new URLSearchParams(form),
      redirect: 'manual',
      signal,
    });
    return { status: reply.status, body: await reply.text() };
  } catch (error) {
    const { message } = networkProblem(
      signal.aborted ? timedOut() : ((error as Error).cause ?? error),
      new URL(url).host,
    );
    throw new Problem(`No token could be fetched. ${message.replace(', and that RabbitMQ is running', '')}`, {
      remedy: 'retry',
    });
  }
}

/** The client credentials grant of RFC 6749. Providers differ in where they take the secret, so both places are tried. */
export async function fetchToken(
  { tokenUrl, clientId, scope, audience }: OauthSetting,
  secret: string,
): Promise<Issued> {
  const form = { grant_type: 'client_credentials', ...(scope && { scope }), ...(audience && { audience }) };
  const basic = Buffer.from([clientId, secret].map(encodeURIComponent).join(':')).toString('base64');
  let reply = await post(tokenUrl, form, { authorization: `Basic ${basic}` });
  if (reply.status === 400 || reply.status === 401)
    reply = await post(tokenUrl, { ...form, client_id: clientId, client_secret: secret });
  const issued = reply.status === 200 && readIssued(reply.body);
  if (issued) return issued;
  const { success, output } = v.safeParse(errorSchema, reply.body);
  const said = success ? quoteOutput(`${output.error} ${output.error_description ?? ''}`) : '';
  throw new Problem(
    `${new URL(tokenUrl).host} answered ${reply.status}, and gave no token. Check the token URL, and the client's id, secret and scope.${said}`,
    { remedy: reply.status >= 500 ? 'retry' : 'login' },
  );
}
