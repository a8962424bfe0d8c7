import type { Socket } from 'node:net';
import type { Channel, ChannelModel } from 'amqplib';
import { WireReader } from '../../message/wire/reader';

// The only file that reaches inside amqplib. Its header codec rounds integers, narrows their types, mangles
// strings that are not UTF-8 and stops at 64 KiB, so amqplib runs the connection and we handle the frames that
// carry messages. The version is pinned; test/broker/exact-bytes.test.ts fails if an upgrade moves these parts.

interface Frame {
  id?: number;
  channel: number;
  size?: number;
  fields?: object;
  message?: unknown;
}

interface InnerConnection {
  frameMax: number;
  sentSinceLastCheck: boolean;
  unparsed: { bytes: Buffer; keepOnly(rest: Buffer): void };
  channels: ({ buffer: { write(frames: Buffer): void } } | null)[];
  recvFrame: () => Frame | false;
  checkRecv: () => boolean;
  open(fields: object, done: (error: Error | null) => void): void;
}

interface InnerChannel {
  ch: number;
  connection: InnerConnection;
  acceptReply: (frame: Frame) => void;
  sendImmediately(method: number, fields: object): void;
  rpc(method: number, fields: object, reply: number): Promise<unknown>;
}

/* eslint-disable @typescript-eslint/no-require-imports -- amqplib does not export these */
const { Connection } = require('../../../node_modules/amqplib/lib/connection.js') as {
  Connection: new (socket: Socket) => InnerConnection;
};
const { ChannelModel: Model } = require('../../../node_modules/amqplib/lib/channel_model.js') as {
  ChannelModel: new (connection: InnerConnection) => ChannelModel;
};
/* eslint-enable @typescript-eslint/no-require-imports */

const method = (classId: number, methodId: number): number => (classId << 16) | methodId;
const connectionClose = method(10, 50);
const basicReturn = method(60, 50);
const basicDeliver = method(60, 60);
const basicGet = method(60, 70);
const basicGetOk = method(60, 71);
const basicGetEmpty = method(60, 72);

/** Decodes a content header, or a method that announces a message. Other frames are left to amqplib. */
function decodeMessageFrame(bytes: Buffer, end: number): Frame | undefined {
  const channel = bytes.readUInt16BE(1);
  if (bytes[0] === 2) {
    const fields = new WireReader(bytes.subarray(0, end), 19).properties();
    return { id: 60, channel, size: bytes.readUIntBE(13, 6), fields };
  }
  const id = bytes[0] === 1 ? bytes.readUInt32BE(7) : 0;
  if (id !== basicDeliver && id !== basicGetOk && id !== basicReturn) return undefined;
  const reader = new WireReader(bytes, id === basicReturn ? 13 : 11);
  // A delivery's consumer tag, or a return's reason.
  const consumerTag = id === basicGetOk ? '' : reader.shortString();
  const at = reader.offset;
  if (id !== basicReturn) reader.offset += 9;
  const fields = {
    consumerTag,
    deliveryTag: id === basicReturn ? 0 : bytes.readUIntBE(at + 2, 6),
    redelivered: id !== basicReturn && bytes[at + 8] === 1,
    exchange: reader.shortString(),
    routingKey: reader.shortString(),
  };
  return { id, channel, fields };
}

/** An amqplib connection on a socket of ours, whose messages arrive with exact `Properties`. */
export class ExactConnection {
  /** The broker's reason for closing the connection, which amqplib drops during the handshake. */
  closeText: string | undefined;
  closeCode: number | undefined;
  /** Counts frames other than heartbeats. */
  framesReceived = 0;
  paused = false;
  private readonly inner: InnerConnection;

  constructor(private readonly socket: Socket) {
    const inner = (this.inner = new Connection(socket));
    const recvFrame = inner.recvFrame.bind(inner);
    const checkRecv = inner.checkRecv.bind(inner);
    inner.checkRecv = () => checkRecv() || this.paused;
    // When amqplib has read more from the socket, it comes back through here.
    inner.recvFrame = () => {
      if (this.paused) return false;
      const { bytes } = inner.unparsed;
      const end = bytes.length < 8 ? Infinity : 7 + bytes.readUInt32BE(3);
      if (end >= bytes.length) return recvFrame();
      if (bytes[0] !== 8) this.framesReceived++;
      if (bytes[0] === 1 && bytes.readUInt32BE(7) === connectionClose) {
        this.closeCode = bytes.readUInt16BE(11);
        this.closeText = new WireReader(bytes, 13).shortString();
      }
      const frame = decodeMessageFrame(bytes, end);
      if (!frame) return recvFrame();
      inner.unparsed.keepOnly(bytes.subarray(end + 1));
      return frame;
    };
  }

  get frameMax(): number {
    return this.inner.frameMax;
  }

  /** What has arrived and is not a whole frame. After a failed handshake it tells what the server speaks. */
  get unreadBytes(): Buffer {
    return this.inner.unparsed.bytes;
  }

  /** @param fields Those of `connection.start-ok`, `tune-ok` and `open` together. */
  handshake(fields: object): Promise<ChannelModel> {
    return new Promise((resolve, reject) => {
      this.inner.open(fields, (error) => (error ? reject(error) : resolve(new Model(this.inner))));
    });
  }

  /** While paused, nothing is read from the socket, so TCP holds the broker back. */
  setPaused(paused: boolean): void {
    const resumed = this.paused && !paused;
    this.paused = paused;
    if (resumed) setImmediate(() => this.socket.emit('readable'));
  }
}

const inside = (channel: Channel): InnerChannel => channel as unknown as InnerChannel;

export function channelNumber(channel: Channel): number {
  return inside(channel).ch;
}

/** Sends finished frames, in order with everything else on the channel. */
export function sendFrames(channel: Channel, frames: Buffer): void {
  const { connection, ch } = inside(channel);
  connection.sentSinceLastCheck = true;
  connection.channels[ch]?.buffer.write(frames);
}

/** amqplib waits for each get's reply before it sends the next. Returns a function that does not. */
export function pipelinedGets(
  channel: Channel,
  queue: string,
  onReply: (message: unknown) => void,
): () => void {
  const inner = inside(channel);
  const acceptReply = inner.acceptReply.bind(inner);
  inner.acceptReply = (frame) =>
    frame.id === basicGetOk || frame.id === basicGetEmpty ? onReply(frame.message) : acceptReply(frame);
  return () => inner.sendImmediately(basicGet, { ticket: 0, queue, noAck: false });
}

export function transaction(channel: Channel, step: 'select' | 'commit' | 'rollback'): Promise<unknown> {
  const id = method(90, { select: 10, commit: 20, rollback: 30 }[step]);
  return inside(channel).rpc(id, {}, id + 1);
}
