import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect, type ChannelModel, type Message } from 'amqplib';
import { eventually } from '../support/waiting';

// Makes numbered messages and finds them again, with plain amqplib and JSON.parse: none of the code under test.

const endMark = 'end';
const bodyOf = (number: number, fixed = false): string =>
  `{"fixed":${String(fixed)},"text":"${`message ${number} `.repeat(10)}"}`;

export async function withConnection<T>(
  port: number,
  use: (connection: ChannelModel) => Promise<T>,
): Promise<T> {
  const connection = await connect(`amqp://127.0.0.1:${port}`, { noDelay: true });
  connection.on('error', () => undefined);
  return use(connection).finally(() => connection.close().catch(() => undefined));
}

export class Ledger {
  published = 0;
  altered = 0;
  private readonly seen = new Map<number, number>();

  /** @param origin The queue in which the messages say that they failed. */
  constructor(private readonly origin: string) {}

  async publish(port: number, queue: string, count: number): Promise<void> {
    await withConnection(port, async (connection) => {
      const channel = await connection.createConfirmChannel();
      for (let left = count; left > 0; left--) {
        const number = ++this.published;
        channel.sendToQueue(queue, Buffer.from(bodyOf(number)), {
          persistent: true,
          messageId: String(number),
          headers: { tag: `t${number}`, 'rbs2-source-queue': this.origin },
        });
      }
      await channel.waitForConfirms();
    });
  }

  found({ content, properties }: Message, fixed = false): void {
    this.note(properties.messageId, content.toString(), properties.headers?.tag, fixed);
  }

  /**
   * Takes everything from a queue, deletes it, and returns how many it had.
   * @param isLast Whether no other place is left to look.
   * @param fixed Whether its messages must have the fix, or else must be without it.
   */
  drain(port: number, queue: string, isLast: boolean, fixed = false): Promise<number> {
    return withConnection(port, async (connection) => {
      const channel = await eventually(async () => {
        const attempt = (await connection.createChannel()).on('error', () => undefined);
        if ((await attempt.checkQueue(queue)).consumerCount > 0)
          throw new Error(`${queue} still has a consumer.`);
        return attempt;
      }, 60_000);
      // A quorum queue counts messages as gone well before they reach the consumer, and a count taken while a queue
      // recovers need not be true. So the end is told by a message of our own.
      channel.sendToQueue(queue, Buffer.alloc(0), { messageId: endMark });
      let [taken, sawEnd] = [0, false];
      await channel.prefetch(60_000);
      await channel.consume(queue, (message) => {
        if (!message) return;
        if (message.properties.messageId === endMark) sawEnd = true;
        else {
          this.found(message, fixed);
          taken++;
        }
      });
      let before = -1;
      await eventually(async () => {
        const { messageCount, consumerCount } = await channel.checkQueue(queue);
        const quiet = messageCount === 0 && consumerCount === 1 && sawEnd && taken === before;
        before = taken;
        if (!quiet)
          throw new Error(
            `${queue} is not empty yet: ${JSON.stringify({ messageCount, consumerCount, taken, sawEnd })}`,
          );
      }, 60_000);
      // What the action held comes back only when the broker has noticed its end.
      await eventually(() => assert.ok(!isLast || this.lost === 0), 5000).catch(() => undefined);
      await channel.deleteQueue(queue);
      return taken;
    });
  }

  readHistory(store: string): void {
    for (const entry of readdirSync(store)) {
      const folder = join(store, entry);
      const files = readdirSync(folder);
      if (
        !files.includes('messages.amqp.jsonl') ||
        readFileSync(join(folder, 'entry.json'), 'utf8').includes('Safety copy')
      )
        continue;
      for (const line of readFileSync(join(folder, 'messages.amqp.jsonl'), 'utf8').split('\n').slice(0, -1)) {
        const { properties, body, headers } = JSON.parse(line) as {
          properties: { messageId: string };
          body: unknown;
          headers: { tag: string };
        };
        this.note(properties.messageId, JSON.stringify(body), headers.tag);
      }
    }
  }

  get lost(): number {
    return this.published - this.seen.size;
  }

  get duplicates(): number {
    return [...this.seen.values()].reduce((sum, times) => sum + times - 1, 0);
  }

  private note(id: unknown, body: string, tag: unknown, fixed = false): void {
    const number = Number(id);
    if (body !== bodyOf(number, fixed) || tag !== `t${number}`) this.altered++;
    this.seen.set(number, (this.seen.get(number) ?? 0) + 1);
  }
}
