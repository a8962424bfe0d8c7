import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, unlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { inFile } from './input/text';
import { removeFile } from './output/disk';
import type { Message } from '../message/message';
import { WireReader } from '../message/wire/reader';
import { WireWriter } from '../message/wire/writer';

/** Where a spool keeps one message. */
export interface Slot {
  block: Buffer | number;
  start: number;
  length: number;
}

// A tab or a selection may outlive its snapshot, so the file is closed only when its spool is garbage-collected.
const openFiles = new FinalizationRegistry<{ descriptor: number; path: string }>(({ descriptor, path }) => {
  closeSync(descriptor);
  removeFile(path);
});

/** Messages in their compact wire form: in memory up to a budget, then in a private temporary file. */
export class Spool {
  private descriptor: number | undefined;
  private fileSize = 0;

  constructor(private budget: number) {}

  put(messages: Message[]): Slot[] {
    const writer = new WireWriter(messages.reduce((sum, { body }) => sum + body.length + 512, 0));
    const ranges = messages.map(({ exchange, routingKey, properties, body }) => {
      const start = writer.length;
      writer.shortString(exchange).shortString(routingKey).properties(properties).raw(body);
      return { start, length: writer.length - start };
    });
    const bytes = writer.result();
    this.budget -= bytes.buffer.byteLength;
    const block = this.budget >= 0 ? bytes : this.write(bytes);
    return ranges.map(({ start, length }) => ({ block, start, length }));
  }

  get({ block, start, length }: Slot): Message {
    const bytes =
      typeof block === 'number' ? Buffer.allocUnsafe(length) : block.subarray(start, start + length);
    if (typeof block === 'number') readSync(this.descriptor ?? -1, bytes, 0, length, block + start);
    const reader = new WireReader(bytes);
    const envelope = {
      exchange: reader.shortString(),
      routingKey: reader.shortString(),
      properties: reader.properties(),
    };
    return { ...envelope, body: bytes.subarray(reader.offset) };
  }

  /** Returns where in the file the bytes begin. */
  private write(bytes: Buffer): number {
    try {
      if (this.descriptor === undefined) {
        const path = join(tmpdir(), `queue-inspector-${randomUUID()}`);
        this.descriptor = openSync(path, 'wx+', 0o600);
        openFiles.register(this, { descriptor: this.descriptor, path });
        // Unlinked while open, so that not even a crash leaves message content behind.
        unlinkSync(path);
      }
      writeFileSync(this.descriptor, bytes);
    } catch (error) {
      throw inFile(tmpdir(), error);
    }
    this.fileSize += bytes.length;
    return this.fileSize - bytes.length;
  }
}
