export interface VhostRef {
  /** The connection's name. */
  connection: string;
  vhost: string;
}

/** Also the argument with which a key binding can name a queue. */
export interface QueueRef extends VhostRef {
  queue: string;
}

export const vhostKey = ({ connection, vhost }: VhostRef): string => JSON.stringify([connection, vhost]);
export const queueKey = (ref: QueueRef): string => vhostKey(ref) + ref.queue;
