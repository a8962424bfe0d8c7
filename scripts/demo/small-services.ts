import { gzipSync } from 'node:zlib';
import type { ConfirmChannel, ConsumeMessage } from 'amqplib';
import { consuming, publishJson, waitForCount } from './tools';

/** `direct_queue` and `dlq` dead-letter into each other. After three tries the consumer gives up, into `junk_queue`. */
export async function oneTimePasswords(channel: ConfirmChannel): Promise<void> {
  await channel.assertExchange('otp', 'direct');
  await channel.assertExchange('otp.retry', 'direct');
  await channel.assertQueue('direct_queue', { deadLetterExchange: 'otp.retry' });
  await channel.assertQueue('dlq', { deadLetterExchange: 'otp', messageTtl: 100 });
  await channel.assertQueue('junk_queue');
  await channel.bindQueue('direct_queue', 'otp', 'otp.send');
  await channel.bindQueue('dlq', 'otp.retry', 'otp.send');

  const addresses = ['user1@example,com', 'user2.example.com', 'user3@', ''];
  for (const [index, email] of addresses.entries()) {
    publishJson(
      channel,
      'otp',
      'otp.send',
      { email, code: String(481_516 + index * 2342) },
      { messageId: `otp-${index + 1}` },
    );
  }
  const tryToSend = (message: ConsumeMessage): void => {
    const { headers = {} } = message.properties;
    const tries = headers['x-death']?.find(({ reason }) => reason === 'rejected')?.count ?? 0;
    if (tries < 3) return channel.reject(message, false);
    channel.sendToQueue('junk_queue', message.content, {
      ...message.properties,
      headers: { ...headers, 'x-retry-count': tries },
    });
    channel.ack(message);
  };
  await consuming(channel, 'direct_queue', tryToSend, () =>
    waitForCount(channel, 'junk_queue', addresses.length),
  );
}

/** Posts that nobody picked up in time expire through a fanout exchange. */
export async function blog(channel: ConfirmChannel): Promise<void> {
  await channel.assertExchange('blog.dlx', 'fanout');
  await channel.assertQueue('blog.posts', { deadLetterExchange: 'blog.dlx' });
  await channel.assertQueue('blog.expired');
  await channel.bindQueue('blog.expired', 'blog.dlx', '');

  publishJson(
    channel,
    '',
    'blog.posts',
    { title: 'Why queues fill up', tags: ['rabbitmq', 'ops'], words: 1200 },
    { expiration: 1 },
  );
  const xml = '<post><title>Retries, and when to stop</title></post>';
  channel.sendToQueue('blog.posts', Buffer.from(xml), { contentType: 'application/xml', expiration: 1 });
  const long = gzipSync(JSON.stringify({ title: 'A long read', text: 'All work and no play. '.repeat(40) }));
  channel.sendToQueue('blog.posts', long, {
    contentType: 'application/json',
    contentEncoding: 'gzip',
    expiration: 1,
  });
  await waitForCount(channel, 'blog.expired', 3);
}

/** Two queues on a topic exchange share one dead-letter queue. */
export async function events(channel: ConfirmChannel): Promise<void> {
  await channel.assertExchange('events', 'topic');
  await channel.assertExchange('events.dlx', 'topic');
  await channel.assertQueue('events.dlq');
  await channel.bindQueue('events.dlq', 'events.dlx', '#');
  for (const n of [1, 2]) {
    await channel.assertQueue(`queue${n}`, { deadLetterExchange: 'events.dlx' });
    await channel.bindQueue(`queue${n}`, 'events', `rk${n}`);
  }
  for (const [index, [body, n]] of (
    [
      ['foo', 1],
      ['bar', 2],
      ['baz', 1],
    ] as const
  ).entries()) {
    channel.publish('events', `rk${n}`, Buffer.from(body), { contentType: 'text/plain' });
    await consuming(
      channel,
      `queue${n}`,
      (message) => channel.reject(message, false),
      () => waitForCount(channel, 'events.dlq', index + 1),
    );
  }
}
