import { eventually, freePort } from '../support/waiting';
import type { BrokerOptions, Ports } from './types';

export function enabledPlugins({ oauth }: BrokerOptions): string {
  const names = [
    'management',
    'shovel',
    'shovel_management',
    'auth_mechanism_ssl',
    'consistent_hash_exchange',
    ...(oauth ? ['auth_backend_oauth2'] : []),
  ];
  return `[${names.map((name) => `rabbitmq_${name}`).join()}].`;
}

export async function choosePorts(): Promise<Ports> {
  const [amqp, management, amqps, managementTls] = await Promise.all([
    freePort(),
    freePort(),
    freePort(),
    freePort(),
  ]);
  return { amqp, management, amqps, managementTls };
}

export function configText(address: string, ports: Ports, options: BrokerOptions): string {
  const folder = options.certificateFolder;
  const certificates = (prefix: string): string[] => [
    `${prefix}.cacertfile = ${folder ?? ''}/ca.pem`,
    `${prefix}.certfile = ${folder ?? ''}/server.pem`,
    `${prefix}.keyfile = ${folder ?? ''}/server.key`,
  ];
  const tls = [
    `listeners.ssl.1 = ${address}:${ports.amqps}`,
    `management.ssl.ip = ${address}`,
    `management.ssl.port = ${ports.managementTls}`,
    ...certificates('ssl_options'),
    ...certificates('management.ssl'),
  ];
  const oauth = [
    'auth_backends.1 = rabbit_auth_backend_oauth2',
    'auth_backends.2 = internal',
    'auth_oauth2.resource_server_id = rabbitmq',
    'auth_oauth2.default_key = k1',
    `auth_oauth2.signing_keys.k1 = ${folder ?? ''}/token.pem`,
  ];
  return [
    `listeners.tcp.1 = ${address}:${ports.amqp}`,
    `management.tcp.ip = ${address}`,
    `management.tcp.port = ${ports.management}`,
    ...(folder ? tls : []),
    ...(options.oauth ? oauth : []),
    ...(options.config ?? []),
    '',
  ].join('\n');
}

/** The AMQP listener is the last part of a broker to start. */
export async function waitUntilReady(ports: Ports, { config = [] }: BrokerOptions): Promise<void> {
  const prefix = /^management.path_prefix = (.*)$/m.exec(config.join('\n'))?.[1] ?? '';
  const get = (path: string): Promise<Response> =>
    fetch(`http://127.0.0.1:${ports.management}${prefix}/api/${path}`, {
      headers: { authorization: `Basic ${btoa('guest:guest')}` },
      signal: AbortSignal.timeout(5000),
    });
  await eventually(async () => {
    const health = await get(`health/checks/port-listener/${ports.amqp}`);
    const text = await health.text();
    if (health.ok) return;
    // RabbitMQ 3.8.9 has no such check. The overview lists listeners only on a broker that collects metrics.
    const { listeners } = (await (await get('overview')).json()) as { listeners?: { port: number }[] };
    if (!listeners?.some(({ port }) => port === ports.amqp))
      throw new Error(`RabbitMQ did not start: ${text}`);
  }, 120_000);
}
