import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import amqp from 'amqplib';
import { eventually } from '../../scripts/support/waiting';

export const unique = (name = 'q') => `${name}.${randomBytes(4).toString('hex')}`;

/** `['1', '2', …]` */
export const numbered = (length: number, from = 1) => Array.from({ length }, (_, at) => String(from + at));

export const quorum = { 'x-queue-type': 'quorum' };

/** Sets up and judges a broker through plain amqplib and HTTP, with none of the code under test. */
export class Rabbit {
  private constructor(
    readonly ports: { amqp: number; management: number },
    private readonly connection: amqp.ChannelModel,
    readonly channel: amqp.ConfirmChannel,
  ) {}

  static async connect(ports: Rabbit['ports'], vhost = '/') {
    const address = `amqp://127.0.0.1:${ports.amqp}/${encodeURIComponent(vhost)}`;
    const connection = await amqp.connect(address, { noDelay: true });
    connection.on('error', () => undefined);
    return new Rabbit(ports, connection, await connection.createConfirmChannel());
  }

  get uri() {
    return `amqp://guest:guest@127.0.0.1:${this.ports.amqp}/`;
  }

  get managementUrl() {
    return `http://127.0.0.1:${this.ports.management}`;
  }

  get version() {
    return this.connection.connection.serverProperties.version;
  }

  atLeast(version: string) {
    return this.version.localeCompare(version, 'en', { numeric: true }) >= 0;
  }

  async api(path: string, method = 'GET', body?: unknown) {
    const reply = await fetch(`${this.managementUrl}/api/${path}`, {
      method,
      headers: { authorization: `Basic ${btoa('guest:guest')}`, 'content-type': 'application/json' },
      body: JSON.stringify(body),
    });
    const text = await reply.text();
    assert.ok(reply.ok, `${method} ${path}: ${text}`);
    return text && JSON.parse(text);
  }

  async user(
    password: string,
    { tags = '', configure = '.*', write = '.*', read = '.*', name = unique('user') } = {},
  ) {
    await this.api(`users/${encodeURIComponent(name)}`, 'PUT', { password, tags });
    await this.api(`permissions/%2f/${encodeURIComponent(name)}`, 'PUT', { configure, write, read });
    return name;
  }

  async queue(bodies: string[] = [], args = {}, { name = unique(), autoDelete = false } = {}) {
    await this.channel.assertQueue(name, { durable: true, autoDelete, arguments: args });
    await this.publish('', name, bodies);
    return name;
  }

  async exchange(type: string, bindings: [queue: string, key: string][] = [], options = {}) {
    const name = unique('x');
    await this.channel.assertExchange(name, type, options);
    for (const [queue, key] of bindings) await this.channel.bindQueue(queue, name, key);
    return name;
  }

  async publish(
    exchange: string,
    key: string,
    bodies: (string | Buffer)[],
    options: amqp.Options.Publish = {},
  ) {
    for (const body of bodies)
      this.channel.publish(exchange, key, Buffer.from(body), { persistent: true, ...options });
    await this.channel.waitForConfirms();
  }

  async count(queue: string) {
    return (await this.channel.checkQueue(queue)).messageCount;
  }

  async waitForCount(queue: string, expected: number) {
    await eventually(async () => assert.equal(await this.count(queue), expected, `messages in ${queue}`));
  }

  /** Waits until the management API knows the queue's policy and delivery limit. */
  async waitForStatistics(queue: string) {
    await eventually(async () => {
      const info = await this.api(`queues/%2f/${encodeURIComponent(queue)}`);
      assert.notEqual(info.effective_policy_definition, undefined);
      if (info.type === 'quorum' && this.atLeast('4.0')) assert.notEqual(info.delivery_limit, undefined);
    });
  }

  async newChannel() {
    const channel = await this.connection.createChannel();
    return channel.on('error', () => undefined);
  }

  /** Takes the first messages and leaves them unacknowledged on the returned channel. */
  async hold(queue: string, count: number, consumeOptions = {}) {
    const channel = await this.newChannel();
    const messages: amqp.Message[] = [];
    await channel.prefetch(count > 65_535 ? 0 : count);
    await channel.consume(queue, (message) => message && messages.push(message), consumeOptions);
    await eventually(() => assert.ok(messages.length >= count), 60_000);
    return { channel, messages };
  }

  /** Empties a queue and returns its messages in order. */
  async drain(queue: string) {
    const channel = await this.newChannel();
    const messages: amqp.Message[] = [];
    if ((await this.count(queue)) > 200) {
      const expected = await this.count(queue);
      await channel.prefetch(1000);
      const { consumerTag } = await channel.consume(queue, (message) => {
        if (message) channel.ack(messages[messages.push(message) - 1]!);
      });
      await eventually(() => assert.ok(messages.length >= expected), 60_000);
      await channel.cancel(consumerTag);
    }
    for (let next; (next = await channel.get(queue, { noAck: true }));) messages.push(next);
    await channel.close();
    return messages;
  }

  async bodies(queue: string) {
    return (await this.drain(queue)).map(({ content }) => content.toString());
  }

  /** The bodies in a classic queue, which is left as it is. */
  async look(queue: string) {
    const channel = await this.newChannel();
    const bodies: string[] = [];
    for (let next; (next = await channel.get(queue));) bodies.push(next.content.toString());
    await channel.close();
    return bodies;
  }

  /** Rejects the first messages of a queue, as a failing consumer would. */
  async reject(queue: string, count: number) {
    await eventually(async () => assert.ok((await this.count(queue)) >= count));
    for (let left = count; left > 0; left--) {
      const message = await this.channel.get(queue);
      assert.ok(message);
      this.channel.reject(message, false);
    }
  }

  async close() {
    await this.connection.close().catch(() => undefined);
  }
}
