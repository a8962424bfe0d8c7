import { once } from 'node:events';
import { request as httpRequest, type IncomingMessage } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { text } from 'node:stream/consumers';
import { Problem, systemCode } from '../../base/problem';
import { oneLine } from '../../base/wording';
import { tlsOptions, type TlsSettings } from '../address/endpoint';
import { networkProblem, timedOut } from '../address/network-problems';

export interface ManagementEndpoint {
  url: string;
  username: string;
  password: string;
  tls: TlsSettings;
  timeoutMs?: number;
}

export interface Call {
  method?: 'GET' | 'PUT' | 'DELETE';
  /** What follows `/api/`, already encoded. */
  path: string;
  body?: unknown;
  timeoutMs?: number;
}

interface Reply {
  status: number;
  location?: string;
  body: string;
}

// Node's fetch takes no client certificate and no private CA.
async function send(endpoint: ManagementEndpoint, url: URL, path: string, call: Call): Promise<Reply> {
  const signal = AbortSignal.timeout(endpoint.timeoutMs ?? call.timeoutMs ?? 20_000);
  const credentials = Buffer.from(`${endpoint.username}:${endpoint.password}`).toString('base64');
  const headers = { authorization: `Basic ${credentials}`, 'content-type': 'application/json' };
  // A socket kept for the next request may be dead by then, after sleep or a dropped VPN.
  const options = { method: call.method, path, headers: { ...headers, connection: 'close' }, signal };
  try {
    const request =
      url.protocol === 'https:'
        ? httpsRequest(url, { ...options, ...tlsOptions(endpoint.tls) })
        : httpRequest(url, options);
    request.on('error', () => undefined).end(call.body === undefined ? undefined : JSON.stringify(call.body));
    const [response] = (await once(request, 'response')) as [IncomingMessage];
    return {
      status: response.statusCode ?? 0,
      location: response.headers.location,
      body: await text(response),
    };
  } catch (error) {
    if (systemCode(error)?.startsWith('HPE_')) throw notTheApi(endpoint);
    const { message, details } = networkProblem(signal.aborted ? timedOut() : error, url.host);
    throw new Problem(message, { ...details, remedy: details.remedy === 'tls' ? 'tls' : 'management' });
  }
}

export function notTheApi({ url }: ManagementEndpoint, code?: number): Problem {
  return new Problem(`${url} is not RabbitMQ's management API. Check its port and path.`, {
    remedy: 'management',
    code,
  });
}

function refusal(endpoint: ManagementEndpoint, { status, body }: Reply): Problem {
  const reason = /"reason":\s*"((?:[^"\\]|\\.)*)"/.exec(body)?.[1];
  const problem = (message: string, remedy: 'management' | 'credentials' = 'management'): Problem =>
    new Problem(message, { code: status, remedy });
  if (reason === 'Not management user') {
    return problem(`"${endpoint.username}" lacks the "management" tag. Ask an administrator for it.`);
  }
  if (status === 401) {
    return problem(
      `The management API refused "${endpoint.username}". Check the password and the user's tags.`,
      'credentials',
    );
  }
  if (status === 404 && reason === undefined) return notTheApi(endpoint, status);
  return problem(`The management API answered ${status}${reason ? `: ${oneLine(reason, 200)}` : ''}.`);
}

/** Makes one call and returns its JSON, or undefined for an empty reply. */
export async function callApi(endpoint: ManagementEndpoint, call: Call): Promise<unknown> {
  let url = new URL(endpoint.url);
  // The path is passed beside the URL, which would fold a queue named ".." away.
  let path = `${url.pathname.replace(/\/$/, '')}/api/${call.path}`;
  for (let hops = 0; ; hops++) {
    const reply = await send(endpoint, url, path, call);
    if (
      reply.status >= 300 &&
      reply.status < 400 &&
      reply.location &&
      URL.canParse(reply.location, url.href)
    ) {
      const next = new URL(reply.location, url.origin + path);
      const safe =
        next.origin === url.origin || (next.hostname === url.hostname && next.protocol === 'https:');
      if (!safe || hops >= 3) {
        throw new Problem(
          `The management API redirects to ${next.origin}, and the password was not sent on. If that is the right address, make it the management URL.`,
          { remedy: 'management' },
        );
      }
      [url, path] = [next, next.pathname + next.search];
      continue;
    }
    if (reply.status >= 300) throw refusal(endpoint, reply);
    try {
      return reply.body === '' ? undefined : JSON.parse(reply.body);
    } catch {
      throw notTheApi(endpoint);
    }
  }
}
