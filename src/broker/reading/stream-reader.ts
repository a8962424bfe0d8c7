import { streamOffsetOf } from '../../message/headers';
import { Problem } from '../../base/problem';
import type { Channel, Received } from '../amqp/channel';
import type { AmqpConnection } from '../amqp/connection';
import { DeliveryBuffer } from './delivery-buffer';
import type { OnLost, Reader, StreamStart } from './reader';

const prefetch = 1000;

const offsetOf = ({ message }: Received): number => streamOffsetOf(message) ?? 0;

/** A consumer on a stream. Its acks remove nothing; they only ask for more. */
class Cursor {
  private readonly deliveries: DeliveryBuffer;

  private constructor(
    private readonly channel: Channel,
    private readonly queue: string,
    onLost: OnLost | undefined,
  ) {
    this.deliveries = new DeliveryBuffer(channel, { onFailure: onLost });
  }

  static async open(
    connection: AmqpConnection,
    queue: string,
    offset: unknown,
    onLost?: OnLost,
  ): Promise<Cursor> {
    const cursor = new Cursor(await connection.channel(), queue, onLost);
    const options = { tag: 'queue-inspector', prefetch, arguments: { 'x-stream-offset': offset } };
    await cursor.channel.consume(queue, options, (received) =>
      received
        ? cursor.deliveries.put(received)
        : cursor.deliveries.fail(new Problem('The stream was deleted.')),
    );
    return cursor;
  }

  async next(patienceMs: number): Promise<Received[]> {
    // On a slow link, messages may be under way. The reply to any request comes behind them.
    if (!(await this.deliveries.activity(patienceMs)))
      await this.deliveries.replyWhileEmpty(this.channel.countQueue(this.queue));
    if (this.deliveries.failure) throw this.deliveries.failure;
    const batch = this.deliveries.take();
    const last = batch.at(-1);
    if (last) this.channel.ack(last.tag, true);
    return batch;
  }

  close(): Promise<void> {
    this.deliveries.close();
    return this.channel.close();
  }
}

/** A stream has no end marker and only a rough count, so its last chunk is read to find where it ends. */
async function findLastOffset(connection: AmqpConnection, queue: string): Promise<number | undefined> {
  const cursor = await Cursor.open(connection, queue, 'last');
  let batch = await cursor.next(1000);
  let last: Received | undefined;
  // A stream that is being written to never falls quiet.
  for (const deadline = Date.now() + 1000; batch.length > 0; batch = await cursor.next(100)) {
    last = batch.at(-1);
    if (Date.now() > deadline) break;
  }
  await cursor.close();
  return last && offsetOf(last);
}

function offsetArgument(start: StreamStart, end: number, limit: number): unknown {
  if (start === 'first') return start;
  if (start !== 'last' && 'time' in start) return { '!': 'timestamp', value: Math.floor(start.time / 1000) };
  return { '!': 'int64', value: start === 'last' ? Math.max(0, end - limit + 1) : start.offset };
}

/** Reads a stream up to where it ended when the read began. */
export class StreamReader implements Reader {
  total = 0;
  readonly provenAcks = 0;
  private taken = 0;
  private finished = false;

  private constructor(
    private readonly cursor: Cursor | undefined,
    private readonly end: number,
    private readonly patienceMs: number,
  ) {}

  static async open(
    connection: AmqpConnection,
    queue: string,
    start: StreamStart,
    limit: number,
    onLost?: OnLost,
  ): Promise<StreamReader> {
    const end = await findLastOffset(connection, queue);
    const cursor =
      end === undefined
        ? undefined
        : await Cursor.open(connection, queue, offsetArgument(start, end, limit), onLost);
    return new StreamReader(cursor, end ?? 0, connection.replyTimeoutMs);
  }

  async next(depth: number): Promise<Received[]> {
    if (!this.cursor || this.finished || this.taken >= depth) return [];
    // Nothing comes at all when the start lies beyond the end.
    const arrived = await this.cursor.next(this.taken === 0 ? 1000 : this.patienceMs);
    const [first] = arrived;
    if (!first && this.taken > 0)
      throw new Problem('The stream stopped delivering before its end. Try again.');
    if (first && this.taken === 0) this.total = Math.max(0, this.end - offsetOf(first) + 1);
    this.finished = !first || arrived.some((received) => offsetOf(received) >= this.end);
    const batch = arrived.filter((received) => offsetOf(received) <= this.end);
    this.taken += batch.length;
    return batch;
  }

  freeze(): void {
    // Only `next` asks for more.
  }

  rest(): Promise<Received[]> {
    return Promise.resolve([]);
  }

  ack(messages: Received[]): void {
    if (messages.length > 0) throw new Problem('Messages cannot be removed from a stream.');
  }

  keep(): void {
    // A stream keeps everything.
  }

  salvage(): Received[] {
    return [];
  }

  async release(): Promise<{ arrivals: number }> {
    await this.cursor?.close();
    return { arrivals: 0 };
  }
}
