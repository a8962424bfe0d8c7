import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { connect, type Channel, type Message } from 'amqplib';
import { measure } from './measure';
import { callManagement, type Contender, type Task } from './task';

const onChannel =
  (work: (channel: Channel, task: Task) => Promise<void>): Contender =>
  (task) =>
  async () => {
    const connection = await connect(`amqp://127.0.0.1:${task.amqpPort}`, { noDelay: true });
    const channel = await connection.createChannel();
    await work(channel, task);
    await channel.close();
    await connection.close();
  };

const baselines: Record<string, Contender> = {
  'bare amqplib mover': onChannel(async (channel, { amqpPort, queue, target, count }) => {
    const second = await connect(`amqp://127.0.0.1:${amqpPort}`, { noDelay: true });
    const publishing = await second.createConfirmChannel();
    let confirmed = 0;
    await channel.prefetch(1000);
    await new Promise<void>((resolve) => {
      const pass = (message: Message): boolean =>
        publishing.sendToQueue(target, message.content, message.properties, () => {
          channel.ack(message);
          if (++confirmed === count) resolve();
        });
      void channel.consume(queue, (message) => message && pass(message));
    });
    await second.close();
  }),

  'bare consumer': onChannel(async (channel, { queue, count }) => {
    const messages: (Message | null)[] = [];
    await channel.prefetch(count);
    await new Promise<void>(
      (resolve) => void channel.consume(queue, (message) => messages.push(message) === count && resolve()),
    );
  }),

  'get loop with files': onChannel(async (channel, { queue, count, folder }) => {
    for (let n = 0; n < count; n++) {
      const message = await channel.get(queue);
      if (!message) throw new Error('The queue ran out.');
      const name = join(folder, `msg-${String(n).padStart(4, '0')}`);
      writeFileSync(name, message.content);
      writeFileSync(`${name}-headers+properties.json`, JSON.stringify(message.properties, null, 2));
    }
  }),

  'management get':
    ({ managementPort, queue, count }) =>
    async () => {
      const reply = await callManagement(managementPort, `queues/%2f/${queue}/get`, 'POST', {
        count,
        ackmode: 'ack_requeue_true',
        encoding: 'auto',
      });
      if (((await reply.json()) as unknown[]).length !== count) throw new Error('The API returned too few.');
    },

  shovel: onChannel(async (channel, { managementPort, queue, target, count }) => {
    const ends = { 'src-uri': 'amqp://', 'src-queue': queue, 'dest-uri': 'amqp://', 'dest-queue': target };
    const value = { ...ends, 'ack-mode': 'on-confirm', 'src-delete-after': count };
    await callManagement(managementPort, `parameters/shovel/%2f/${queue}`, 'PUT', { value });
    while ((await channel.checkQueue(target)).messageCount < count) await delay(20);
  }),
};

measure(baselines);
