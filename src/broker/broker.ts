import { Problem } from '../base/problem';
import { hostLabel, type Endpoint } from './address/endpoint';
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

  /** Equal for two connections to the same virtual host at the same address. */
  get address(): string {
    return `${hostLabel(this.endpoint.hosts[0]).replace(/^localhost:/, '127.0.0.1:')}/${this.vhost}`;
  }

  /** How the history names this virtual host. */
  get place(): { connection: string; address: string; vhost: string } {
    return { connection: this.name, address: this.address, vhost: this.vhost };
  }

  /** Unknown when the broker takes the user from a certificate. */
  get publishingUser(): string | undefined {
    return this.endpoint.external ? undefined : this.endpoint.username;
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
