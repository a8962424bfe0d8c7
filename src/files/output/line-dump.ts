import { existsSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { inFile } from '../input/text';
import { flushFolder, giveFinalName, makeFolder } from './disk';
import type { DumpEvents, DumpItem, DumpWriter } from './dump';
import { LineFile } from './line-file';

const partial = '.partial';

/** Writes `<name>.amqp.jsonl`. Until it is complete it ends in `.partial`, and can be opened after a crash. */
export class LineDump implements DumpWriter {
  private file: LineFile | undefined;

  constructor(
    private readonly folder: string,
    private readonly name: string,
    private readonly events: DumpEvents = {},
  ) {}

  async write(items: DumpItem[]): Promise<void> {
    this.file ??= await this.create().catch((error: unknown): never => {
      throw inFile(this.folder, error);
    });
    await this.file.append(items);
  }

  async close(): Promise<void> {
    const { file } = this;
    if (!file) return;
    await file.close();
    if (file.size === 0) return rm(file.path);
    const path = file.path.slice(0, -partial.length);
    giveFinalName(file.path, path);
    await flushFolder(this.folder);
    this.events.onFile?.(path);
  }

  private async create(): Promise<LineFile> {
    await makeFolder(this.folder);
    for (let copy = 1; ; copy++) {
      const name = `${this.name}${copy > 1 ? `-${copy}` : ''}.amqp.jsonl`;
      const path = join(this.folder, name);
      if (existsSync(path) || existsSync(path + partial)) continue;
      if (copy > 1) this.events.onNotice?.(`An earlier dump is in the folder, so this one is ${name}.`);
      return LineFile.create(path + partial);
    }
  }
}
