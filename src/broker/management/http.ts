import { once } from 'node:events';
import { ClientRequest, request as httpRequest, type IncomingMessage, type RequestOptions } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { isIP, type Socket } from 'node:net';
import { text } from 'node:stream/consumers';
import { connect as connectTls } from 'node:tls';
import { Problem, systemCode } from '../../base/problem';
import { oneLine } from '../../base/wording';
import { tlsOptions, type TlsSettings } from '../address/endpoint';
import { mayBeOversized, oversizedToken, withLogin, type Login, type LoginSource } from '../address/login';
import { hostOfUrl } from '../address/management-url';
import { isCutOff, networkProblem, timedOut } from '../address/network-problems';
import type { Tunnel } from '../address/tunnel';

export interface ManagementEndpoint {
  url: string;
  username: string;
  password: string;
  /** Takes the place of `password`. */
  logins?: LoginSource;
  tunnel?: Tunnel;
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

function open(
  url: URL,
  options: RequestOptions,
  tls: TlsSettings,
  socket: Socket | undefined,
): ClientRequest {
  const isSecure = url.protocol === 'https:';
  if (!socket)
    return isSecure ? httpsRequest(url, { ...options, ...tlsOptions(tls) }) : httpRequest(url, options);
  // The certificate is checked against the URL's own host, not against the tunnel's local end.
  const { name: host, port } = hostOfUrl(url);
  const link = isSecure
    ? connectTls({ socket, host, servername: isIP(host) ? undefined : host, ...tlsOptions(tls) })
    : socket;
  // VS Code gives `http.request` an agent of its own, which would go past the tunnel.
  return new ClientRequest({
    ...options,
    host,
    port,
    defaultPort: isSecure ? 443 : 80,
    createConnection: () => link,
  });
}

// Node's fetch takes no client certificate and no private CA.
async function send(
  endpoint: ManagementEndpoint,
  authorization: string,
  url: URL,
  path: string,
  call: Call,
): Promise<Reply> {
  // Starting a tunnel has a time limit of its own.
  const tunnelled = await endpoint.tunnel?.connect(hostOfUrl(url));
  const signal = AbortSignal.timeout(endpoint.timeoutMs ?? call.timeoutMs ?? 20_000);

  const headers = { authorization, 'content-type': 'application/json' };
  // A socket kept for the next request may be dead by then, after sleep or a dropped VPN.
  const options = {
    method: call.method,
    path,
    headers: { ...headers, connection: 'close' },
    signal,
  };
  try {
    const request = open(url, options, endpoint.tls, tunnelled?.socket);
    request.on('error', () => undefined).end(call.body === undefined ? undefined : JSON.stringify(call.body));
    const [response] = (await once(request, 'response')) as [IncomingMessage];
    return {
      status: response.statusCode ?? 0,
      location: response.headers.location,
      body: await text(response),
    };
  } catch (error) {
    if (systemCode(error)?.startsWith('HPE_')) throw notTheApi(endpoint);
    const ofTunnel = signal.aborted || isCutOff(error) ? await tunnelled?.awaitedFailure() : undefined;
    const { message, details } = ofTunnel ?? networkProblem(signal.aborted ? timedOut() : error, url.host);
    throw new Problem(message, { ...details, remedy: details.remedy === 'tls' ? 'tls' : 'management' });
  } finally {
    tunnelled?.socket.destroy();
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
  // The login was good, and lacks a right.
  if (status === 401 && reason !== undefined && /^Not \w+ user$|not authori[sz]ed to access/i.test(reason))
    return problem(
      `The management API refused "${endpoint.username}" this request: ${oneLine(reason, 200)}. Ask an administrator for the tag or the permission.`,
    );
  if (status === 401) {
    return problem(
      `The management API refused "${endpoint.username}". Check the password and the user's tags.`,
      'credentials',
    );
  }
  if (status === 404 && reason === undefined) return notTheApi(endpoint, status);
  return problem(`The management API answered ${status}${reason ? `: ${oneLine(reason, 200)}` : ''}.`);
}

async function callAs(
  endpoint: ManagementEndpoint,
  { password, token }: Login,
  call: Call,
): Promise<unknown> {
  const username = token?.subject ?? endpoint.username;
  const authorization = token
    ? `Bearer ${password}`
    : `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}`;
  let url = new URL(endpoint.url);
  // The path is passed beside the URL, which would fold a queue named ".." away.
  let path = `${url.pathname.replace(/\/$/, '')}/api/${call.path}`;
  for (let hops = 0; ; hops++) {
    const reply = await send(endpoint, authorization, url, path, call);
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
    if (reply.status === 431 && mayBeOversized(password))
      throw oversizedToken(password, 'The management API refused the request.', 'max_header_value_length');
    if (reply.status >= 300) throw refusal({ ...endpoint, username }, reply);
    try {
      return reply.body === '' ? undefined : JSON.parse(reply.body);
    } catch {
      throw notTheApi(endpoint);
    }
  }
}

/** Makes one call and returns its JSON, or undefined for an empty reply. */
export function callApi(endpoint: ManagementEndpoint, call: Call): Promise<unknown> {
  const { logins, password } = endpoint;
  return logins
    ? withLogin(logins, (login) => callAs(endpoint, login, call))
    : callAs(endpoint, { password }, call);
}
