import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Server, type Socket } from 'node:net';

/** A TCP proxy between two loopback ports that can delay, stall and cut its connections. */
export class Proxy {
  /** Added to each round trip. */
  latencyMs = 0;
  /** Sees every chunk before it is passed on. */
  onData: ((chunk: Buffer, direction: 'up' | 'down') => void) | undefined;
  private stalled = false;
  private readonly sockets = new Set<Socket>();
  private readonly server: Server;

  private constructor(targetPort: number) {
    this.server = createServer({ noDelay: true }, (client) => {
      const target = connect({ host: '127.0.0.1', port: targetPort, noDelay: true });
      this.forward(client, target, 'up');
      this.forward(target, client, 'down');
    });
  }

  static async to(targetPort: number): Promise<Proxy> {
    const proxy = new Proxy(targetPort);
    await once(proxy.server.listen(0, '127.0.0.1'), 'listening');
    return proxy;
  }

  get port(): number {
    return (this.server.address() as AddressInfo).port;
  }

  /** Swallows everything from now on, as a dropped VPN does. */
  stall(): void {
    this.stalled = true;
  }

  /** Ends the open connections, and lets new ones work. */
  cut(): void {
    for (const socket of this.sockets) socket.destroy();
    this.stalled = false;
  }

  async close(): Promise<void> {
    this.cut();
    await once(this.server.close(), 'close');
  }

  private forward(from: Socket, to: Socket, direction: 'up' | 'down'): void {
    const later = (step: () => void): void =>
      this.latencyMs ? void setTimeout(step, this.latencyMs / 2) : step();
    this.sockets.add(from);
    from.on('data', (chunk) => {
      this.onData?.(chunk, direction);
      if (!this.stalled) later(() => to.destroyed || to.write(chunk));
    });
    from.on('error', () => undefined);
    from.on('close', () => {
      this.sockets.delete(from);
      if (!this.stalled) later(() => to.end());
    });
  }
}
