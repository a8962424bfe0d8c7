import type { Channel, Received } from '../amqp/channel';

const pauseAt = { messages: 1000, bytes: 8 * 2 ** 20 };
const batchOf = { messages: 250, bytes: 2 ** 20 };

/** Messages that have arrived and wait to be handled. When it fills, the socket is paused, so memory stays flat. */
export class DeliveryBuffer {
  failure: Error | undefined;
  private messages: Received[] = [];
  private bytes = 0;
  private closed = false;
  private wake: (() => void) | undefined;

  constructor(private readonly channel: Channel) {
    channel.onClose((why) => this.fail(why));
  }

  put(received: Received): void {
    if (this.closed) return;
    this.messages.push(received);
    this.bytes += received.message.body.length;
    this.regulate();
    this.notify();
  }

  take(): Received[] {
    let count = 0;
    let bytes = 0;
    for (const { message } of this.messages) {
      if (count >= batchOf.messages || bytes >= batchOf.bytes) break;
      count++;
      bytes += message.body.length;
    }
    this.bytes -= bytes;
    const batch = this.messages.splice(0, count);
    this.regulate();
    return batch;
  }

  get isEmpty(): boolean {
    return this.messages.length === 0;
  }

  fail(why: Error): void {
    this.failure ??= why;
    this.notify();
  }

  notify(): void {
    this.wake?.();
  }

  /** Resolves to false if nothing happened in time. */
  activity(timeoutMs: number): Promise<boolean> {
    if (!this.isEmpty || this.failure) return Promise.resolve(true);
    return new Promise((resolve) => {
      const end = (happened: boolean): void => {
        clearTimeout(timer);
        this.wake = undefined;
        resolve(happened);
      };
      const timer = setTimeout(end, timeoutMs, false);
      this.wake = () => end(true);
    });
  }

  /**
   * Waits for a reply on the same connection, but gives up as soon as a message is here. The reply may be behind
   * more messages than the buffer takes, and would then never come.
   */
  async replyWhileEmpty<T>(reply: Promise<T>): Promise<T | undefined> {
    const state = { settled: false };
    const wake = (): void => {
      state.settled = true;
      this.notify();
    };
    reply.then(wake, wake);
    while (!state.settled && this.isEmpty && !this.failure) await this.activity(1000);
    return state.settled && this.isEmpty ? reply : undefined;
  }

  /** Drops what is here and what still comes, so that the replies behind it get through. */
  close(): Received[] {
    const dropped = this.messages.splice(0);
    this.closed = true;
    this.bytes = 0;
    this.regulate();
    return dropped;
  }

  private regulate(): void {
    this.channel.connection.setPaused(
      this.messages.length >= pauseAt.messages || this.bytes >= pauseAt.bytes,
    );
  }
}
