import { Problem } from '../base/problem';
import { hostLabel, isLoopback, type Endpoint } from './address/endpoint';
import { AmqpConnection } from './amqp/connection';
import type { ManagementApi } from './management/api';

export interface BrokerOptions {
  /** What the user calls it. */
  name: string;
  management?: ManagementApi;
  readOnly?: boolean;
  /** A bulk removal must be confirmed by typing the queue's name. */
  production?: boolean;
  /** False keeps copies of removed messages off this machine. */
  history?: boolean;
}

/** One virtual host of one broker, and the ways to reach it. It holds no connection. */
export class Broker {
  readonly name: string;
  readonly management: ManagementApi | undefined;
  readonly readOnly: boolean;
  readonly production: boolean;
  readonly history: boolean;

  constructor(
    readonly endpoint: Endpoint,
    options: BrokerOptions,
  ) {
    this.name = options.name;
    this.management = options.management;
    this.readOnly = options.readOnly ?? false;
    this.production = options.production ?? false;
    this.history = options.history ?? true;
  }

  get vhost(): string {
    return this.endpoint.vhost;
  }

  /** Equal for two connections to the same virtual host at the same address. A tunnel's local port is no part of it. */
  get address(): string {
    const {
      hosts: [host],
      tunnel,
    } = this.endpoint;
    // Behind a tunnel, "localhost" is the machine at its far end, and a name without a domain means something only there.
    const isFarEnd = tunnel && (tunnel.ignoresHosts || isLoopback(host.name));
    const name = isFarEnd
      ? tunnel.farEnd
      : tunnel && !/[.:]/.test(host.name)
        ? `${host.name}@${tunnel.farEnd}`
        : host.name;
    return `${hostLabel({ ...host, name }).replace(/^localhost:/, '127.0.0.1:')}/${this.vhost}`;
  }

  /** Behind two different tunnels, one private name can be two brokers. */
  isSameVhost(other: Broker): boolean {
    const [own, others] = [this.endpoint.tunnel?.farEnd, other.endpoint.tunnel?.farEnd];
    return this.address === other.address && (own ?? others) === (others ?? own);
  }

  /** How the history names this virtual host. */
  get place(): { connection: string; address: string; vhost: string } {
    return { connection: this.name, address: this.address, vhost: this.vhost };
  }

  /** Unknown when the broker takes the user from a certificate. */
  get publishingUser(): string | undefined {
    const { external, logins, username } = this.endpoint;
    return external ? undefined : (logins?.subject ?? username);
  }

  connect(purpose: string, signal?: AbortSignal): Promise<AmqpConnection> {
    return AmqpConnection.open(this.endpoint, purpose, signal);
  }

  async withConnection<T>(
    purpose: string,
    use: (connection: AmqpConnection) => Promise<T>,
    signal?: AbortSignal,
  ): Promise<T> {
    const connection = await this.connect(purpose, signal);
    return use(connection).finally(() => connection.close());
  }

  /** Called by everything that acks, publishes, purges or creates. */
  assertWritable(): void {
    if (this.readOnly) {
      throw new Problem(`The connection "${this.name}" is read-only. Edit it to allow changes.`, {
        remedy: 'permissions',
      });
    }
  }
}

export interface QueueAddress {
  broker: Broker;
  queue: string;
}
