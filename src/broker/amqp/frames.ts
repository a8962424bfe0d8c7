import type { Message } from '../../message/message';
import { Problem } from '../../base/problem';
import { WireWriter } from '../../message/wire/writer';
import { formatSize } from '../../base/wording';

const frameOverhead = 8;
const basicClass = 60;
const publishMethod = 40;
const mandatory = 1;
const chunkSize = 64 * 1024;

/** Turns messages into frames and sends many in one write, which is cheaper for us and for the broker. */
export class FrameBatcher {
  private writer: WireWriter | undefined;

  constructor(
    private readonly channel: number,
    private readonly frameMax: number,
    private readonly send: (frames: Buffer) => void,
  ) {}

  /** A mandatory `basic.publish`. Throws, having added nothing, for a message that AMQP cannot carry. */
  publish({ exchange, routingKey, properties, body }: Message): void {
    const room = this.frameMax - frameOverhead;
    if (body.length > chunkSize / 2) this.flush();
    if (!this.writer) setImmediate(() => this.flush());
    const writer = (this.writer ??= new WireWriter(
      chunkSize + body.length + Math.ceil(body.length / room) * frameOverhead,
    ));
    const frame = (type: number, write: () => void): void => {
      writer.unsigned(type, 1).unsigned(this.channel, 2).sized(write).unsigned(0xce, 1);
    };

    const start = writer.length;
    try {
      frame(1, () => {
        writer.unsigned(basicClass, 2).unsigned(publishMethod, 2).unsigned(0, 2);
        writer.shortString(exchange).shortString(routingKey).unsigned(mandatory, 1);
      });
      const headerAt = writer.length;
      frame(2, () =>
        writer.unsigned(basicClass, 2).unsigned(0, 4).unsigned(body.length, 6).properties(properties),
      );
      if (writer.length - headerAt > this.frameMax) {
        throw new Problem(
          `The headers exceed the broker's frame size of ${formatSize(this.frameMax)}. Shorten them.`,
        );
      }
    } catch (error) {
      writer.length = start;
      throw error;
    }
    for (let at = 0; at < body.length; at += room) frame(3, () => writer.raw(body.subarray(at, at + room)));
    if (writer.length > chunkSize - 4096) this.flush();
  }

  flush(): void {
    if (this.writer?.length) this.send(this.writer.result());
    this.writer = undefined;
  }
}
