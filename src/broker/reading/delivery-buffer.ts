import { toError } from '../../base/problem';
import { Spool, type Slot } from '../../files/spool';
import type { Channel, Received } from '../amqp/channel';

const pauseAt = { messages: 1000, bytes: 8 * 2 ** 20 };
const batchOf = { messages: 250, bytes: 2 ** 20 };
/** More than the socket buffers of both sides hold, so that the broker gets to write again. */
const reliefBytes = 16 * 2 ** 20;
const leastFrameBytes = 64;

type Spooled = Omit<Received, 'message'> & { spool: Spool; slot: Slot };

interface BufferOptions {
  /** Called once, if the read fails before `close`. */
  onFailure?(why: Error): void;
  /** False where a small prefetch bounds the memory. */
  pausesSocket?: boolean;
}

function load(waiting: Received | Spooled): Received {
  if ('message' in waiting) return waiting;
  const { spool, slot, ...delivery } = waiting;
  return { ...delivery, message: spool.get(slot) };
}

/**
 * Messages that have arrived and wait to be handled. When it fills, the socket is paused, so memory stays flat. The
 * broker drops a client that reads nothing for 30 s, so during a long pause some more are read, into a temporary file.
 */
export class DeliveryBuffer {
  failure: Error | undefined;
  private messages: (Received | Spooled)[] = [];
  private bytes = 0;
  private closed = false;
  private wake: (() => void) | undefined;
  private reliefTimer: NodeJS.Timeout | undefined;
  /** What was handled since the relief timer began. */
  private takenBytes = 0;
  private relief: { spool: Spool; bytesLeft: number } | undefined;

  constructor(
    private readonly channel: Channel,
    private readonly options: BufferOptions = {},
  ) {
    channel.onClose((why) => this.fail(why));
  }

  put(received: Received): void {
    if (this.closed) return;
    const spooled = this.spool(received);
    this.messages.push(spooled ?? received);
    if (!spooled) this.bytes += received.message.body.length;
    this.regulate();
    this.notify();
  }

  take(): Received[] {
    const batch: Received[] = [];
    let bytes = 0;
    for (const waiting of this.messages) {
      if (batch.length >= batchOf.messages || bytes >= batchOf.bytes) break;
      const received = load(waiting);
      batch.push(received);
      bytes += received.message.body.length;
      if (received === waiting) this.bytes -= received.message.body.length;
    }
    this.messages.splice(0, batch.length);
    this.takenBytes += bytes + batch.length * leastFrameBytes;
    this.regulate();
    return batch;
  }

  get isEmpty(): boolean {
    return this.messages.length === 0;
  }

  fail(why: Error): void {
    if (!this.failure && !this.closed) this.options.onFailure?.(why);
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
    const dropped = this.messages.splice(0).map(load);
    this.closed = true;
    this.bytes = 0;
    this.regulate();
    return dropped;
  }

  private spool({ message, ...delivery }: Received): Spooled | undefined {
    if (!this.relief) return undefined;
    const { spool } = this.relief;
    this.relief.bytesLeft -= message.body.length + leastFrameBytes;
    if (this.relief.bytesLeft <= 0) this.relief = undefined;
    try {
      const [slot] = spool.put([message]);
      return slot && { ...delivery, spool, slot };
    } catch (error) {
      this.relief = undefined;
      this.fail(toError(error));
      return undefined;
    }
  }

  private regulate(): void {
    const { connection } = this.channel;
    const isFull = this.messages.length >= pauseAt.messages || this.bytes >= pauseAt.bytes;
    if (this.messages.length === 0) this.relief = undefined;
    const paused = isFull && !this.relief && this.options.pausesSocket !== false;
    connection.setPaused(paused);
    if (this.reliefTimer ?? !paused) return;
    // It runs on through short resumptions, as a few messages a minute would not empty the socket's buffers.
    this.reliefTimer = setTimeout(() => {
      this.reliefTimer = undefined;
      // The connection may serve another read by now.
      if (this.closed) return;
      if (this.takenBytes < reliefBytes && !this.failure)
        this.relief = { spool: new Spool(0), bytesLeft: reliefBytes };
      this.regulate();
    }, connection.replyTimeoutMs / 6).unref();
    this.takenBytes = 0;
  }
}
