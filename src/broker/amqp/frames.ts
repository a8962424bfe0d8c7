import type { Message } from '../../message/message';
import { Problem } from '../../base/problem';
import { WireWriter } from '../../message/wire/writer';
import { formatSize } from '../../base/wording';

const frameOverhead = 8;
const basicClass = 60;
const publishMethod = 40;
const mandatory = 1;
const chunkSize = 64 * 1024;

function end(writer: WireWriter, frameAt: number): void {
  writer.setSize(frameAt + 3).unsigned(0xce, 1);
}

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
    const start = writer.length;
    try {
      this.begin(writer, 1).unsigned(basicClass, 2).unsigned(publishMethod, 2).unsigned(0, 2);
      writer.shortString(exchange).shortString(routingKey).unsigned(mandatory, 1);
      end(writer, start);
      const headerAt = writer.length;
      this.begin(writer, 2)
        .unsigned(basicClass, 2)
        .unsigned(0, 4)
        .unsigned(body.length, 6)
        .properties(properties);
      end(writer, headerAt);
      if (writer.length - headerAt > this.frameMax) {
        throw new Problem(
          `The headers exceed the broker's frame size of ${formatSize(this.frameMax)}. Shorten them.`,
        );
      }
    } catch (error) {
      writer.length = start;
      throw error;
    }
    for (let at = 0; at < body.length; at += room) {
      const frameAt = writer.length;
      end(this.begin(writer, 3).raw(body.length > room ? body.subarray(at, at + room) : body), frameAt);
    }
    if (writer.length > chunkSize - 4096) this.flush();
  }

  flush(): void {
    if (this.writer?.length) this.send(this.writer.result());
    this.writer = undefined;
  }

  private begin(writer: WireWriter, type: number): WireWriter {
    return writer.unsigned(type, 1).unsigned(this.channel, 2).unsigned(0, 4);
  }
}
