/** Without Docker, `3.10` is the machine's own RabbitMQ package, which is 3.10 on Debian 12. */
export const releases = ['3.8', '3.10', '4.0', 'newest'] as const;
export type Release = (typeof releases)[number];

export interface BrokerOptions {
  /** Lines added to `rabbitmq.conf`. */
  config?: string[];
  /** Adds a TLS listener for AMQP and one for the management API. Holds `ca.pem`, `server.pem`, `server.key`. */
  certificateFolder?: string;
  /** Also takes tokens for the audience `rabbitmq`, signed with the key whose public half is `token.pem` in that folder. */
  oauth?: boolean;
}

export interface Ports {
  amqp: number;
  management: number;
  amqps: number;
  managementTls: number;
}

/** A throwaway broker on 127.0.0.1, with the user guest. */
export interface RunningBroker {
  ports: Ports;
  rabbitmqctl(...args: string[]): Promise<string>;
  /** Ends the broker abruptly and keeps its data. */
  kill(): Promise<void>;
  start(): Promise<void>;
  dispose(): Promise<void>;
}
