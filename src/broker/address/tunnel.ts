import type { Socket } from 'node:net';
import type { Problem } from '../../base/problem';

export interface TunnelledSocket {
  /** It is connected. The tunnel is in use until it closes. */
  socket: Socket;
  /** What the tunnel has reported since then, if anything. */
  failure(): Problem | undefined;
  /** The same, after a moment's wait, as the socket can be reset before the cause has been told. */
  awaitedFailure(): Promise<Problem | undefined>;
}

/** Leads to hosts that this machine cannot reach by itself. */
export interface Tunnel {
  /** Equal for two tunnels that end at the same place. */
  readonly farEnd: string;
  /** Whether the hosts' own names say nothing, as the far end alone decides where it leads. */
  readonly ignoresHosts: boolean;
  connect(target: { name: string; port: number }, signal?: AbortSignal): Promise<TunnelledSocket>;
}
