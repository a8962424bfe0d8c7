import type { Message } from '../../message/message';
import { Problem } from '../../message/problem';
import { WireWriter } from '../../message/wire/writer';
import { formatSize } from '../../message/wording';

const frameOverhead = 8;
const basicClass = 60;
const publishMethod = 40;
const mandatory = 1;

/** The frames of one mandatory `basic.publish`. */
export function publishFrames(channel: number, message: Message, frameMax: number): Buffer {
  const { body } = message;
  const room = frameMax - frameOverhead;
  const writer = new WireWriter(body.length + Math.ceil(body.length / room) * frameOverhead + 1024);
  const frame = (type: number, write: () => void): void => {
    writer.unsigned(type, 1).unsigned(channel, 2).sized(write).unsigned(0xce, 1);
  };

  frame(1, () => {
    writer.unsigned(basicClass, 2).unsigned(publishMethod, 2).unsigned(0, 2);
    writer.shortString(message.exchange).shortString(message.routingKey).unsigned(mandatory, 1);
  });
  const headerAt = writer.length;
  frame(2, () =>
    writer.unsigned(basicClass, 2).unsigned(0, 4).unsigned(body.length, 6).properties(message.properties),
  );
  if (writer.length - headerAt > frameMax) {
    throw new Problem(`The headers exceed the broker's frame size of ${formatSize(frameMax)}. Shorten them.`);
  }
  for (let at = 0; at < body.length; at += room) frame(3, () => writer.raw(body.subarray(at, at + room)));
  return writer.result();
}
