import { setTimeout as delay } from 'node:timers/promises';
import type { ChannelModel } from 'amqplib';
import { Logger } from '../../base/log';
import { describeError } from '../../base/problem';
import type { Login, LoginSource } from '../address/login';

const log = new Logger('amqp');

const retryMs = 2000;
/** A timer cannot wait for longer than 24 days. */
const longestWaitMs = 24 * 3_600_000;

/** Gives a connection a new token before its own expires, when the broker would end it or refuse its requests. */
export class TokenRenewal {
  /** Why the latest attempt got no token. */
  failure: string | undefined;
  private readonly stopped = new AbortController();

  constructor(model: ChannelModel, source: LoginSource, first: Login) {
    this.run(model, source, first).catch(() => log.debug('The renewal of a token has ended.'));
  }

  stop(): void {
    this.stopped.abort();
  }

  private async run(model: ChannelModel, source: LoginSource, first: Login): Promise<void> {
    const { signal } = this.stopped;
    for (let { password, renewAt, token } = first; renewAt !== undefined;) {
      await delay(Math.min(longestWaitMs, Math.max(50, renewAt - Date.now())), undefined, { signal });
      try {
        const next = await source.renewed(signal);
        // The reply is not waited for, as it can be behind messages that are not being read.
        if (next.password !== password)
          model
            .updateSecret(Buffer.from(next.password), 'The token is about to expire.')
            .catch(log.fallback('The new token was not sent.'));
        ({ password, renewAt, token } = next);
        this.failure = undefined;
      } catch (error) {
        signal.throwIfAborted();
        this.failure = `The token could not be renewed. ${describeError(error)}`;
        log.warn(this.failure);
        const leftMs = (token?.expiresAt ?? 0) - Date.now();
        renewAt = leftMs > 0 ? Date.now() + Math.max(retryMs, leftMs / 2) : undefined;
      }
    }
  }
}
