import type { ConfirmChannel } from 'amqplib';
import { publishJson } from './tools';

const pages = ['home', 'search', 'product', 'basket', 'checkout'];

/** A healthy service. Its queue is always empty, so only a watch shows what it gets. */
export async function clicks(channel: ConfirmChannel): Promise<void> {
  await channel.assertExchange('clicks', 'topic');
  await channel.assertQueue('analytics');
  await channel.bindQueue('analytics', 'clicks', 'page.*');
}

/** Publishes and consumes clicks until the channel closes. Resolves to what stops the publishing sooner. */
export async function runClicks(
  channel: ConfirmChannel,
  onConsumed?: (visit: number) => void,
): Promise<() => void> {
  await channel.consume(
    'analytics',
    (message) => message && onConsumed?.(Number(message.properties.messageId)),
    { noAck: true },
  );
  let visit = 0;
  const timer = setInterval(() => {
    const page = pages[(++visit * visit + (visit >> 2)) % pages.length] ?? '';
    const body = { visit, page, visitor: `v-${100 + ((visit * 37) % 23)}` };
    publishJson(channel, 'clicks', `page.${page}`, body, {
      messageId: String(visit),
      type: 'PageViewed',
      persistent: false,
    });
  }, 100);
  channel.once('close', () => clearInterval(timer));
  return () => clearInterval(timer);
}
