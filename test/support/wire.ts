import amqp from 'amqplib';
import { Proxy } from '../../scripts/support/proxy';
import type { Rabbit } from './rabbit';

// Puts bytes on the wire and takes them off it, without our codec or amqplib's.

export const hex = (text: string) => Buffer.from(text.replaceAll(' ', ''), 'hex');

function lengthOf(bytes: Buffer, width: number) {
  const length = Buffer.alloc(width);
  length.writeUIntBE(bytes.length, 0, width);
  return length;
}

export const short = (text: string | Buffer) =>
  Buffer.concat([lengthOf(Buffer.from(text), 1), Buffer.from(text)]);
export const long = (...parts: Buffer[]) => Buffer.concat([lengthOf(Buffer.concat(parts), 4), ...parts]);
export const typed = (tag: string, value: Buffer = Buffer.alloc(0)) =>
  Buffer.concat([Buffer.from(tag), value]);
export const table = (fields: Record<string, Buffer>) =>
  long(...Object.entries(fields).flatMap(([name, field]) => [short(name), field]));

export async function publishRaw(
  rabbit: Rabbit,
  exchange: string,
  key: string | Buffer,
  properties: Buffer,
  body: Buffer,
) {
  const connection = await amqp.connect(rabbit.uri);
  const channel = await connection.createChannel();
  const frame = (type: string, ...parts: Buffer[]) =>
    Buffer.concat([hex(`${type} 0001`), long(...parts), hex('ce')]);
  const frames = [
    frame('01', hex('003c 0028 0000'), short(exchange), short(key), hex('00')),
    frame('02', hex('003c 0000 0000'), lengthOf(body, 6), properties),
    ...(body.length > 0 ? [frame('03', body)] : []),
  ];
  (connection.connection as unknown as { stream: NodeJS.WritableStream }).stream.write(Buffer.concat(frames));
  await channel.close();
  await connection.close();
}

/** Removes the first message of a queue and returns the bytes of its properties and body. */
export async function takeRaw(rabbit: Rabbit, queue: string) {
  const proxy = await Proxy.to(rabbit.ports.amqp);
  const chunks: Buffer[] = [];
  proxy.onData = (chunk, direction) => direction === 'down' && chunks.push(chunk);
  const connection = await amqp.connect(`amqp://127.0.0.1:${proxy.port}`);
  const message = await (await connection.createChannel()).get(queue, { noAck: true });
  await connection.close();
  await proxy.close();
  for (let rest = Buffer.concat(chunks); message; rest = rest.subarray(8 + rest.readUInt32BE(3))) {
    if (rest[0] === 2)
      return { properties: rest.subarray(19, 7 + rest.readUInt32BE(3)), body: message.content };
  }
  throw new Error(`${queue} is empty.`);
}
