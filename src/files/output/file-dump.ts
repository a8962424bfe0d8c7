import { writeFileSync } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import pLimit from 'p-limit';
import { TimeSlice } from '../../base/time-slice';
import { sidecarSuffix } from '../foreign/dump-queue';
import { formatMessageFile } from '../format/write';
import { inFile } from '../input/text';
import { flushFile, flushFolder, giveFinalName, makeFolder, removeFile } from './disk';
import type { DumpEvents, DumpItem, DumpWriter } from './dump';
import { formatForkFile, formatSidecar } from './dump-queue';

/** The files of one message: what follows `msg-0000` in each name, and the content. */
export type FileLayout = (item: DumpItem) => [suffix: string, content: string | Buffer][];

export const layouts = {
  message: ({ message, source }) => [['.amqp.json', formatMessageFile(message, source)]],
  raw: ({ message }) => [['', message.body]],
  rawWithProperties: ({ message }) => [
    ['', message.body],
    [sidecarSuffix, formatSidecar(message)],
  ],
  forkJson: ({ message, removed }) => [['.json', formatForkFile(message, removed, true)]],
  forkText: ({ message, removed }) => [['.json', formatForkFile(message, removed, false)]],
} satisfies Record<string, FileLayout>;

const flushesAtOnce = 32;

/** On Windows and macOS, names that differ only in case or Unicode normalisation can be one file. */
const folded = (name: string): string => name.normalize().toLowerCase();

/** Writes numbered files, one or two a message. Numbers go on from those already in the folder. */
export class FileDump implements DumpWriter {
  private next: number | undefined;
  private readonly timeSlice = new TimeSlice();

  constructor(
    private readonly folder: string,
    private readonly prefix: string,
    private readonly layout: FileLayout,
    private readonly events: DumpEvents = {},
  ) {}

  async write(items: DumpItem[]): Promise<void> {
    const staged: { temporary: string; path: string }[] = [];
    const durable = items.some((item) => item.removed);
    try {
      this.next ??= await this.firstFreeNumber();
      for (const item of items) {
        const stem = this.stem(this.next++);
        for (const [suffix, content] of this.layout(item)) {
          const temporary = join(this.folder, `.${stem}${suffix}.${process.pid}.tmp`);
          staged.push({ temporary, path: join(this.folder, stem + suffix) });
          // For small files, the thread pool costs several times what the write does.
          writeFileSync(temporary, content);
        }
        if (this.timeSlice.isUsedUp) await this.timeSlice.yield();
      }
      if (durable) await pLimit(flushesAtOnce).map(staged, ({ temporary }) => flushFile(temporary));
      for (const { temporary, path } of staged) {
        giveFinalName(temporary, path);
        if (this.timeSlice.isUsedUp) await this.timeSlice.yield();
      }
      if (durable) await flushFolder(this.folder);
    } catch (error) {
      for (const { temporary } of staged) removeFile(temporary);
      throw inFile(this.folder, error);
    }
    for (const { path } of staged) this.events.onFile?.(path);
  }

  close(): Promise<void> {
    return Promise.resolve();
  }

  private stem(number: number): string {
    return `${this.prefix}-${String(number).padStart(4, '0')}`;
  }

  private async firstFreeNumber(): Promise<number> {
    await makeFolder(this.folder);
    let first = 0;
    const start = folded(`${this.prefix}-`);
    for (const name of (await readdir(this.folder)).map(folded)) {
      const number = name.startsWith(start) && /^\d{1,12}/.exec(name.slice(start.length));
      if (number) first = Math.max(first, Number(number[0]) + 1);
    }
    if (first > 0)
      this.events.onNotice?.(`Earlier files are in the folder, so these start at ${this.stem(first)}.`);
    return first;
  }
}
