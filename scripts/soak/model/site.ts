import { randomBytes } from 'node:crypto';
import { connect, type ChannelModel, type ConfirmChannel } from 'amqplib';
import pLimit from 'p-limit';
import { forRabbitMQ3, type Host } from './random-host';
import type { Policy, Settings } from './random-queues';
import { everything, type Scenario, type User } from './scenario';

// Builds a scenario's virtual host with plain amqplib and HTTP: none of the code under test.

export interface Ports {
  amqp: number;
  management: number;
}

export const password = 'secret';
export const traceQueue = 'trace';

/** The broker keeps the traced virtual hosts in one list, and loses an entry when two are added at once. */
const oneAtATime = pLimit(1);

async function request(ports: Ports, method: string, path: string, body?: unknown): Promise<unknown> {
  const reply = await fetch(`http://127.0.0.1:${ports.management}/api/${path}`, {
    method,
    headers: { authorization: `Basic ${btoa('guest:guest')}`, 'content-type': 'application/json' },
    body: JSON.stringify(body),
  });
  const text = await reply.text();
  if (!reply.ok) throw new Error(`${method} ${path} ${JSON.stringify(body)}: ${text}`);
  return text === '' ? undefined : JSON.parse(text);
}

function policyFor(name: string, definition: Settings, others: Partial<Policy> = {}): Policy[] {
  const pattern = `^${name.replaceAll('.', '\\.')}$`;
  return Object.keys(definition).length === 0
    ? []
    : [{ name, pattern, priority: 1, 'apply-to': 'queues', definition, ...others }];
}

function policiesOf({ queues, exchanges, catchAll = {} }: Host): Policy[] {
  const unfit = { 'max-age': '1h', 'max-length': 1 };
  return [
    ...queues.flatMap(({ name, policy }) => policyFor(name, policy)),
    ...queues.flatMap(({ name, hasUnfitPolicy }) =>
      policyFor(name, hasUnfitPolicy ? unfit : {}, { name: `unfit-${name}`, priority: 2 }),
    ),
    ...exchanges.flatMap(({ name, alternate: { policy } }) =>
      policyFor(name, policy ? { 'alternate-exchange': policy } : {}, { 'apply-to': 'exchanges' }),
    ),
    ...policyFor('catch-all', catchAll, { pattern: `^(?!${traceQueue})`, priority: 0, 'apply-to': 'all' }),
  ];
}

function operatorPoliciesOf({ queues }: Host): Policy[] {
  const unfit = { 'delivery-limit': 5, 'max-length': 100 };
  return queues.flatMap(({ name, type, operatorPolicy, hasUnfitPolicy }) => [
    ...policyFor(name, operatorPolicy),
    ...policyFor(name, hasUnfitPolicy && type === 'classic' ? unfit : {}, {
      name: `unfit-${name}`,
      priority: 2,
    }),
  ]);
}

/** A virtual host of one case's own, with a user of the same name. */
export class Site {
  private constructor(
    readonly ports: Ports,
    readonly name: string,
    readonly host: Host,
    private readonly connection: ChannelModel,
  ) {}

  static async use<T>(ports: Ports, scenario: Scenario, run: (site: Site) => Promise<T>): Promise<T> {
    const name = `case-${scenario.seed}-${randomBytes(3).toString('hex')}`;
    await oneAtATime(() => request(ports, 'PUT', `vhosts/${name}`, { tracing: true }));
    await request(ports, 'PUT', `users/${name}`, { password, tags: scenario.user.tags });
    await request(ports, 'PUT', `permissions/${name}/guest`, everything);
    const connection = await connect(`amqp://127.0.0.1:${ports.amqp}/${name}`, { noDelay: true });
    connection.on('error', () => undefined);
    const is3 = connection.connection.serverProperties.version.startsWith('3.');
    const site = new Site(ports, name, is3 ? forRabbitMQ3(scenario.host) : scenario.host, connection);
    try {
      await site.addPolicies();
      await site.declare();
      await site.permit(scenario.user);
      return await run(site);
    } finally {
      await connection.close().catch(() => undefined);
      await request(ports, 'DELETE', `vhosts/${name}`);
      await request(ports, 'DELETE', `users/${name}`);
    }
  }

  async channel(): Promise<ConfirmChannel> {
    return (await this.connection.createConfirmChannel()).on('error', () => undefined);
  }

  async names(kind: 'queues' | 'exchanges'): Promise<string[]> {
    const all = await request(this.ports, 'GET', `${kind}/${this.name}?disable_stats=true&columns=name`);
    return (all as { name: string }[]).map(({ name }) => name).filter((name) => name !== traceQueue);
  }

  async statistics(queue: string): Promise<{ messages_ready?: number; message_bytes?: number }> {
    return (await request(this.ports, 'GET', `queues/${this.name}/${queue}`)) as object;
  }

  private async permit({ permissions, topicPermission }: User): Promise<void> {
    const { ports, name } = this;
    await request(ports, 'PUT', `permissions/${name}/${name}`, permissions);
    if (topicPermission) await request(ports, 'PUT', `topic-permissions/${name}/${name}`, topicPermission);
  }

  /** They come before the queues, which then have them from the start. */
  private async addPolicies(): Promise<void> {
    const { ports, host } = this;
    for (const policy of policiesOf(host))
      await request(ports, 'PUT', `policies/${this.name}/${policy.name}`, policy);
    for (const policy of operatorPoliciesOf(host))
      await request(ports, 'PUT', `operator-policies/${this.name}/${policy.name}`, policy);
  }

  private async declare(): Promise<void> {
    const { queues, exchanges } = this.host;
    const channel = await this.channel();
    for (const queue of queues) {
      const settings = Object.entries({ ...queue.arguments, 'queue-type': queue.type });
      await channel.assertQueue(queue.name, {
        arguments: Object.fromEntries(settings.map(([key, value]) => [`x-${key}`, value])),
      });
    }
    for (const { name, type, internal, alternate } of exchanges)
      await channel.assertExchange(name, type, { internal, alternateExchange: alternate.argument });
    for (const { name, bindings } of exchanges) {
      for (const { to, destination, key, arguments: wanted } of bindings)
        await channel[to === 'queue' ? 'bindQueue' : 'bindExchange'](destination, name, key, wanted);
    }
    await channel.close();
  }
}
