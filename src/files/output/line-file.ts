import { open, truncate, type FileHandle } from 'node:fs/promises';
import { dirname } from 'node:path';
import { formatMessageLine } from '../format/write';
import { inFile } from '../input/text';
import { flushFolder } from './disk';
import type { DumpItem } from './dump';

/** A new `*.amqp.jsonl` file that only ever holds whole lines, short of a crash. */
export class LineFile {
  size = 0;
  private listed = false;

  private constructor(
    readonly path: string,
    private readonly file: FileHandle,
  ) {}

  static async create(path: string, mode?: number): Promise<LineFile> {
    return new LineFile(path, await open(path, 'ax', mode));
  }

  async append(items: DumpItem[]): Promise<void> {
    const bytes = Buffer.from(
      items.map(({ message, source }) => formatMessageLine(message, source)).join(''),
    );
    try {
      await this.file.appendFile(bytes);
      if (items.some((item) => item.removed)) await this.flush();
      this.size += bytes.length;
    } catch (error) {
      // Truncated by path, because Windows cannot truncate through a handle opened for appending.
      await truncate(this.path, this.size).catch(() => undefined);
      throw inFile(this.path, error);
    }
  }

  close(): Promise<void> {
    return this.file.close();
  }

  async flush(): Promise<void> {
    await this.file.datasync();
    if (!this.listed) await flushFolder(dirname(this.path));
    this.listed = true;
  }
}
