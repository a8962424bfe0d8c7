import type { ConfirmChannel, ConsumeMessage, Options } from 'amqplib';
import { eventually } from '../support/waiting';

export function publishJson(
  channel: ConfirmChannel,
  exchange: string,
  key: string,
  body: string | object,
  options: Options.Publish = {},
): void {
  const text = typeof body === 'string' ? body : JSON.stringify(body);
  const timestamp = Math.floor(Date.now() / 1000);
  channel.publish(exchange, key, Buffer.from(text), {
    contentType: 'application/json',
    persistent: true,
    timestamp,
    ...options,
  });
}

export async function waitForCount(channel: ConfirmChannel, queue: string, count: number): Promise<void> {
  await eventually(async () => {
    const { messageCount } = await channel.checkQueue(queue);
    if (messageCount !== count)
      throw new Error(`The demo's ${queue} has ${messageCount} messages, not ${count}.`);
  }, 60_000);
}

/** Runs a consumer until `until` resolves. */
export async function consuming(
  channel: ConfirmChannel,
  queue: string,
  handle: (message: ConsumeMessage) => void,
  until: () => Promise<void>,
): Promise<void> {
  const { consumerTag } = await channel.consume(queue, (message) => message && handle(message));
  await until();
  await channel.cancel(consumerTag);
}
