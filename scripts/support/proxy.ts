import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Server, type Socket } from 'node:net';

/** A TCP proxy between two loopback ports that can delay, stall and cut its connections. */
export class Proxy {
  /** Added to each round trip. */
  latencyMs = 0;
  /** Sees every chunk before it is passed on. */
  onData: ((chunk: Buffer, direction: 'up' | 'down') => void) | undefined;
  private stalled = false;
  private pause: { method: Buffer; ms: number } | undefined;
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

  /** Holds up the broker's side once, before the first frame of an AMQP method, given as its four bytes. */
  pauseBefore(method: Buffer, ms: number): void {
    this.pause = { method, ms };
  }

  /** Passes nothing on until `work` is done, and loses nothing. */
  async holdDuring<T>(work: () => Promise<T>): Promise<T> {
    const held = [...this.sockets];
    for (const socket of held) socket.pause();
    return work().finally(() => held.forEach((socket) => socket.resume()));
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
      const at = this.pause && direction === 'down' ? chunk.indexOf(this.pause.method) : -1;
      if (at >= 0) {
        from.pause().unshift(chunk.subarray(at));
        setTimeout(() => from.resume(), this.pause?.ms);
        this.pause = undefined;
      }
      if (!this.stalled) later(() => to.destroyed || to.write(at < 0 ? chunk : chunk.subarray(0, at)));
    });
    from.on('error', () => undefined);
    from.on('close', () => {
      this.sockets.delete(from);
      if (!this.stalled) later(() => to.end());
    });
  }
}
