import { once } from 'node:events';
import { connect as connectTcp, isIP, type Socket } from 'node:net';
import { connect as connectTls } from 'node:tls';
import type { ChannelModel } from 'amqplib';
import { describeError, isLoginRefusal, Problem, systemCode } from '../../base/problem';
import { oneLine } from '../../base/wording';
import { hostLabel, isLoopback, passwordOf, tlsOptions, type Endpoint, type Host } from '../address/endpoint';
import { mayBeOversized, oversizedToken, withLogin, type Login } from '../address/login';
import { isCutOff, networkProblem, timedOut } from '../address/network-problems';
import type { TunnelledSocket } from '../address/tunnel';
import { ExactConnection } from './internals';

export interface Session {
  socket: Socket;
  connection: ExactConnection;
  model: ChannelModel;
  tunnelled?: TunnelledSocket;
  /** Only one that came from the endpoint's `logins`. */
  login?: Login;
}

/** Through a tunnel too, the certificate is checked against the broker's own name. */
function openSocket({ secure, tls }: Endpoint, { name, port }: Host, tunnelled: Socket | undefined): Socket {
  // Trying both IP versions lets `localhost` reach a broker that listens on only one.
  const options = { host: name, port, autoSelectFamily: true, autoSelectFamilyAttemptTimeout: 2000 };
  const servername = isIP(name) ? undefined : name;
  return (
    secure
      ? connectTls({ ...options, socket: tunnelled, servername, ...tlsOptions(tls) })
      : (tunnelled ?? connectTcp(options))
  ).setNoDelay();
}

function handshakeFields(endpoint: Endpoint, purpose: string): object {
  const { username, external } = endpoint;
  return {
    clientProperties: {
      product: 'Queue Inspector',
      connection_name: `Queue Inspector: ${purpose}`,
      capabilities: {
        publisher_confirms: true,
        'basic.nack': true,
        consumer_cancel_notify: true,
        'connection.blocked': true,
        authentication_failure_close: true,
      },
    },
    mechanism: external ? 'EXTERNAL' : 'PLAIN',
    response: Buffer.from(external ? '' : `\0${username}\0${passwordOf(endpoint)}`),
    locale: 'en_US',
    channelMax: 0,
    frameMax: 0,
    heartbeat: endpoint.heartbeatSeconds ?? 20,
    virtualHost: endpoint.vhost,
    capabilities: '',
    insist: 0,
  };
}

function refusal(text: string, { username, vhost, external }: Endpoint, host: Host): Problem {
  if (!text.startsWith('ACCESS_REFUSED')) {
    if (/vhost .* not found/.test(text)) {
      return new Problem(`There is no virtual host "${vhost}". Check its name; a leading slash counts.`, {
        remedy: 'vhost',
      });
    }
    if (/access to vhost .* refused for user '.*'$/.test(text)) {
      const advice = 'Ask an administrator for access, or choose another.';
      return new Problem(`"${username}" has no permission for the virtual host "${vhost}". ${advice}`, {
        remedy: 'vhost',
      });
    }
    return new Problem(`The broker refused the connection: ${oneLine(text, 255)}`, { remedy: 'retry' });
  }
  if (external) {
    return new Problem(
      'The broker refused the login by certificate. Check that its name is that of a user.',
      { remedy: 'tls' },
    );
  }
  const cause =
    username !== 'guest'
      ? 'Check the user name and password.'
      : isLoopback(host.name)
        ? 'Check the password. Through a tunnel or into a container, "guest" may count as remote and be refused.'
        : '"guest" may log in only from the broker\'s own machine. Use another user.';
  return new Problem(`The broker refused the login of "${username}". ${cause}`, { remedy: 'credentials' });
}

function diagnose(
  error: unknown,
  endpoint: Endpoint,
  host: Host,
  connection: ExactConnection | undefined,
): Problem {
  const where = hostLabel(host);
  const wrongPort = (text: string): Problem =>
    new Problem(`${where} ${text}`, { remedy: 'address', cause: error });
  if (connection?.closeText) return refusal(connection.closeText, endpoint, host);
  if (describeError(error).startsWith('SASL mechanism')) {
    return new Problem(
      `The broker does not offer a login by ${endpoint.external ? 'certificate' : 'password'}. Use the other kind.`,
      { remedy: 'credentials' },
    );
  }
  const code = systemCode(error);
  if (connection?.framesReceived === 1 && mayBeOversized(passwordOf(endpoint)))
    return oversizedToken(
      passwordOf(endpoint),
      `${where} closed the connection at the login.`,
      'initial_frame_max',
    );
  if (endpoint.secure && !connection && code === 'ECONNRESET') {
    return wrongPort('closed the connection before TLS began. Use its TLS port, usually 5671, or amqp://.');
  }
  if (!connection || connection.framesReceived > 0 || (code && code !== 'ECONNRESET'))
    return networkProblem(error, where);
  if (connection.unreadBytes[0] === 0x15) return wrongPort('expects TLS. Use amqps://, or its plain port.');
  return connection.unreadBytes.toString('latin1', 0, 5) === 'HTTP/'
    ? wrongPort(
        'speaks HTTP, so it is probably the management port. AMQP is usually on 5672, or 5671 with TLS.',
      )
    : wrongPort(
        'did not answer in AMQP. It may be the management port; AMQP is usually on 5672, or 5671 with TLS.',
      );
}

async function openAt(
  endpoint: Endpoint,
  host: Host,
  purpose: string,
  signal?: AbortSignal,
): Promise<Session> {
  const tunnelled = await endpoint.tunnel?.connect(host, signal);
  let socket: Socket;
  try {
    socket = openSocket(endpoint, host, tunnelled?.socket).on('error', () => undefined);
  } catch (error) {
    tunnelled?.socket.destroy();
    throw error;
  }
  const timer = setTimeout(() => socket.destroy(timedOut()), endpoint.connectTimeoutMs ?? 10_000);
  const abort = (): void => void socket.destroy(new Error('Cancelled.'));
  signal?.addEventListener('abort', abort);
  let connection: ExactConnection | undefined;
  try {
    if (endpoint.secure || !tunnelled) await once(socket, endpoint.secure ? 'secureConnect' : 'connect');
    connection = new ExactConnection(socket);
    return {
      socket,
      connection,
      tunnelled,
      model: await connection.handshake(handshakeFields(endpoint, purpose)),
    };
  } catch (error) {
    socket.destroy();
    const hasAnswered = connection && connection.framesReceived + connection.unreadBytes.length > 0;
    const ofTunnel = !hasAnswered && isCutOff(error) ? await tunnelled?.awaitedFailure() : undefined;
    throw ofTunnel ?? diagnose(error, endpoint, host, connection);
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener('abort', abort);
  }
}

async function openAtAny(endpoint: Endpoint, purpose: string, signal?: AbortSignal): Promise<Session> {
  const problems: Problem[] = [];
  for (const host of endpoint.hosts) {
    signal?.throwIfAborted();
    try {
      return await openAt(endpoint, host, purpose, signal);
    } catch (error) {
      signal?.throwIfAborted();
      const problem = networkProblem(error, hostLabel(host));
      // Every node would say the same, and repeated failures can lock an account.
      if (problem.details.remedy === 'vhost' || isLoginRefusal(error)) throw problem;
      problems.push(problem);
    }
  }
  throw new Problem([...new Set(problems.map(({ message }) => message))].join(' '), problems[0]?.details);
}

/** Logs in at the first of the endpoint's hosts that answers. */
export function openSession(endpoint: Endpoint, purpose: string, signal?: AbortSignal): Promise<Session> {
  if (!endpoint.logins) return openAtAny(endpoint, purpose, signal);
  return withLogin(
    endpoint.logins,
    async (login) => ({
      ...(await openAtAny({ ...endpoint, password: login.password }, purpose, signal)),
      login,
    }),
    signal,
  );
}
