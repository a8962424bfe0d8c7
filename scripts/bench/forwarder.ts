import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { measure } from './measure';
import type { Task } from './task';

// The floor for a move by any client: frames go from one socket to the other undecoded, and an original is acked
// when its copy is confirmed. It checks nothing, and survives no fault.

const prefetch = 1000;

const short = (text: string): Buffer => Buffer.concat([Buffer.of(text.length), Buffer.from(text)]);

function number(value: number, width: number): Buffer {
  const bytes = Buffer.alloc(width);
  bytes.writeUIntBE(value, Math.max(0, width - 6), Math.min(width, 6));
  return bytes;
}

function method(channel: number, [classId, methodId]: [number, number], ...fields: Buffer[]): Buffer {
  const payload = Buffer.concat([number(classId, 2), number(methodId, 2), ...fields]);
  return Buffer.concat([
    Buffer.of(1),
    number(channel, 2),
    number(payload.length, 4),
    payload,
    Buffer.of(0xce),
  ]);
}

class Link {
  /** Gets the whole frames of each read. */
  onFrames: (frames: Buffer[]) => void = () => undefined;
  private rest: Buffer = Buffer.alloc(0);

  private constructor(readonly socket: Socket) {
    socket
      .on('error', () => undefined)
      .on('data', (chunk) => {
        const bytes = this.rest.length > 0 ? Buffer.concat([this.rest, chunk]) : chunk;
        const frames: Buffer[] = [];
        let at = 0;
        for (
          let end;
          at + 7 <= bytes.length && (end = at + 8 + bytes.readUInt32BE(at + 3)) <= bytes.length;
          at = end
        )
          frames.push(bytes.subarray(at, end));
        this.rest = bytes.subarray(at);
        if (frames.length > 0) this.onFrames(frames);
      });
  }

  static async open(port: number): Promise<Link> {
    const link = new Link(connect({ host: '127.0.0.1', port, noDelay: true }));
    const login = Buffer.from('\0guest\0guest');
    await link.ask(Buffer.from('AMQP\0\0\x09\x01'));
    await link.ask(
      method(0, [10, 11], number(0, 4), short('PLAIN'), number(login.length, 4), login, short('en_US')),
    );
    link.socket.write(method(0, [10, 31], number(1, 2), number(131_072, 4), number(0, 2)));
    await link.ask(method(0, [10, 40], short('/'), short(''), Buffer.of(0)));
    await link.ask(method(1, [20, 10], short('')));
    return link;
  }

  ask(request: Buffer): Promise<unknown> {
    return new Promise((resolve) => {
      this.onFrames = resolve;
      this.socket.write(request);
    });
  }

  async close(): Promise<void> {
    await this.ask(method(0, [10, 50], number(200, 2), short(''), number(0, 4)));
    await once(this.socket.destroy(), 'close');
  }
}

async function forward({ amqpPort, queue, target, count }: Task): Promise<void> {
  const [from, to] = await Promise.all([Link.open(amqpPort), Link.open(amqpPort)]);
  await Promise.all([
    to.ask(method(1, [85, 10], Buffer.of(0))),
    from.ask(method(1, [60, 10], number(0, 4), number(prefetch, 2), Buffer.of(0))),
  ]);
  const publish = method(1, [60, 40], number(0, 2), short(''), short(target), Buffer.of(1));
  const isDeliver = (frame: Buffer): boolean => frame.readUInt32BE(7) === 60 * 65_536 + 60;
  from.onFrames = (frames) =>
    to.socket.write(
      Buffer.concat(frames.flatMap((frame) => (frame[0] !== 1 ? frame : isDeliver(frame) ? publish : []))),
    );
  await new Promise<void>((resolve) => {
    // Both channels count from 1, so a confirm is, byte for byte, the ack of the same message.
    to.onFrames = (confirms) => {
      from.socket.write(Buffer.concat(confirms));
      if (confirms.some((frame) => frame.readUIntBE(13, 6) === count)) resolve();
    };
    from.socket.write(
      method(1, [60, 20], number(0, 2), short(queue), short('floor'), Buffer.of(0), number(0, 4)),
    );
  });
  // A quorum queue drops acks that come just before a close.
  await from.ask(method(1, [60, 30], short('floor'), Buffer.of(0)));
  await Promise.all([from.close(), to.close()]);
}

measure({ floor: (task) => () => forward(task) });
