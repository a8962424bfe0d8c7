import { describeForLog, Logger } from '../../base/log';
import { describeError, Problem } from '../../base/problem';
import { oneLine } from '../../base/wording';
import { hostLabel, type Endpoint } from '../address/endpoint';
import { Channel } from './channel';
import { openSession, type Session } from './handshake';
import { TokenRenewal } from './token-renewal';

const log = new Logger('amqp');

/** One AMQP connection. Each operation opens its own, so none is ever idle or stale. */
export class AmqpConnection {
  /** Why the connection ended, if it has. */
  failure: Problem | undefined;
  /** The alarm for which the broker has stopped reading this connection. */
  blockedBy: string | undefined;
  readonly replyTimeoutMs: number;
  private readonly renewal: TokenRenewal | undefined;

  private constructor(
    private readonly session: Session,
    endpoint: Endpoint,
  ) {
    this.replyTimeoutMs = endpoint.replyTimeoutMs ?? 30_000;
    const { model, login, tunnelled, socket } = session;
    const renewal = (this.renewal =
      endpoint.logins && login?.token && new TokenRenewal(model, endpoint.logins, login));
    socket.once('close', () => renewal?.stop());
    const lost = (cause: unknown): void => {
      const advice = tunnelled?.failure()?.message ?? renewal?.failure ?? 'Try again.';
      const reason = oneLine(session.connection.closeText ?? describeError(cause ?? 'closed'), 255);
      this.failure ??= new Problem(
        `The connection to the broker${tunnelled ? ' through the tunnel' : ''} was lost (${reason}). ${advice}`,
        {
          remedy: 'retry',
          cause,
        },
      );
    };
    model.on('error', lost).on('close', lost);
    model.on('blocked', (reason) => {
      this.blockedBy = reason;
      log.warn(`The broker blocks publishers: ${reason}.`);
    });
    model.on('unblocked', () => (this.blockedBy = undefined));
  }

  static async open(endpoint: Endpoint, purpose: string, signal?: AbortSignal): Promise<AmqpConnection> {
    const where = `${endpoint.hosts.map(hostLabel).join()}, virtual host ${endpoint.vhost}, as "${endpoint.username}"`;
    try {
      const connection = new AmqpConnection(await openSession(endpoint, purpose, signal), endpoint);
      const { product = 'a broker', version = '' } = connection.server;
      // The sidebar counts every few seconds, which would bury the rest of the log.
      log[purpose === 'counting' ? 'debug' : 'info'](
        `Connected for ${purpose} to ${product} ${version} at ${where}.`,
      );
      return connection;
    } catch (error) {
      log.warn(`Could not connect for ${purpose} to ${where}. ${describeForLog(error)}`);
      throw error;
    }
  }

  get server(): { product?: string; version?: string; cluster_name?: string } {
    return this.session.model.connection.serverProperties;
  }

  /** Why its token may have expired. */
  get renewalFailure(): string | undefined {
    return this.renewal?.failure;
  }

  get frameMax(): number {
    return this.session.connection.frameMax;
  }

  /** The reply code with which the broker ended the connection, if it did. */
  get closeCode(): number | undefined {
    return this.session.connection.closeCode;
  }

  /** Resolves if an alarm blocks this connection from now on. */
  whenBlocked(): Promise<void> {
    return new Promise((resolve) => this.session.model.once('blocked', () => resolve()));
  }

  versionAtLeast(major: number, minor: number): boolean {
    const [ownMajor = 0, ownMinor = 0] = (this.server.version ?? '').split('.').map((part) => parseInt(part));
    return ownMajor > major || (ownMajor === major && ownMinor >= minor);
  }

  async channel(options: { confirms?: boolean } = {}): Promise<Channel> {
    const { model } = this.session;
    return new Channel(
      this,
      await this.reply(() => (options.confirms ? model.createConfirmChannel() : model.createChannel())),
    );
  }

  /** Runs a request on a channel of its own, because a refusal closes the channel. */
  async ask<T>(request: (channel: Channel) => Promise<T>): Promise<T> {
    const channel = await this.channel();
    return request(channel).finally(() => channel.close().catch(() => undefined));
  }

  /** Waits for the broker, and ends the connection if it stays silent. */
  async reply<T>(request: () => Promise<T>): Promise<T> {
    const stopWatching = this.watch();
    try {
      return await request();
    } catch (error) {
      // amqplib fails what is pending before it tells why the connection ended.
      await Promise.resolve();
      throw this.failure ?? error;
    } finally {
      stopWatching();
    }
  }

  /** Until the returned function is called, silence from the broker ends the connection. */
  watch(): () => void {
    const { connection } = this.session;
    let frames = connection.framesReceived;
    let heardAt = Date.now();
    const timer = setInterval(() => {
      if (connection.framesReceived !== frames) heardAt = Date.now();
      frames = connection.framesReceived;
      const silence = Date.now() - heardAt;
      if (this.blockedBy && silence > this.replyTimeoutMs / 6) {
        this.destroy(
          `The broker is blocking publishers (${oneLine(this.blockedBy)}). Try again when its alarm has cleared.`,
        );
      } else if (silence > this.replyTimeoutMs) {
        this.destroy(
          `The broker has not answered for ${this.replyTimeoutMs / 1000} s. Check it and your network, then try again.`,
        );
      }
    }, this.replyTimeoutMs / 30);
    return () => clearInterval(timer);
  }

  setPaused(paused: boolean): void {
    this.session.connection.setPaused(paused);
  }

  /** Never fails, and never waits long. */
  async close(): Promise<void> {
    this.setPaused(false);
    const timer = setTimeout(() => this.destroy('The connection is closed.'), 2000);
    // A blocked connection is not read, so its close would get no reply.
    if (!this.failure && !this.blockedBy)
      await this.session.model.close().catch(log.fallback('The connection did not close cleanly.'));
    clearTimeout(timer);
    this.session.socket.destroy();
  }

  private destroy(reason: string): void {
    this.failure ??= new Problem(reason, { remedy: 'retry' });
    this.session.socket.destroy(this.failure);
  }
}
