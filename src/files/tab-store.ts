import { readFileSync, utimesSync } from 'node:fs';
import { mkdir, readdir, rm, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import pLimit from 'p-limit';
import * as v from 'valibot';
import { Logger } from '../base/log';
import { systemCode } from '../base/problem';
import { inFile } from './input/text';
import { replaceFile } from './output/disk';

const log = new Logger('tabs');

const readingSchema = v.object({
  /** The name of the queue or the files. */
  title: v.string(),
  ref: v.optional(v.object({ connection: v.string(), vhost: v.string(), queue: v.string() })),
  /** Where the connection led, and the queue's type. */
  queue: v.optional(v.object({ address: v.string(), type: v.string() })),
  position: v.number(),
  hasRoute: v.boolean(),
  caveat: v.optional(v.string()),
  /** The message that the queue holds, as a line of a `*.amqp.jsonl` file. */
  line: v.string(),
  originalText: v.string(),
});

const storedTabSchema = v.object({
  version: v.literal(1),
  text: v.string(),
  mtime: v.number(),
  editable: v.boolean(),
  /** For a body, a stack trace or the left side of a diff: the URI of its message's document. */
  madeFrom: v.optional(v.string()),
  /** For a body whose saved edit its message cannot take: the text before that edit. */
  lastApplied: v.optional(v.string()),
  /** For a message's own tab. */
  reading: v.optional(readingSchema),
});

export type StoredReading = v.InferOutput<typeof readingSchema>;
export type StoredTab = v.InferOutput<typeof storedTabSchema>;

const unusedForMs = 30 * 24 * 3_600_000;

/** The documents of open tabs, one file each, so that they outlive the window. All windows share the folder. */
export class TabStore {
  private readonly inOrder = pLimit(1);

  constructor(private readonly folder: string) {}

  /** Synchronous, as commands and CodeLenses ask for a tab at any moment, and each is read only once. */
  read(id: string): StoredTab | undefined {
    try {
      const path = this.pathOf(id);
      const stored = v.parse(storedTabSchema, JSON.parse(readFileSync(path, 'utf8')));
      utimesSync(path, new Date(), new Date());
      return stored;
    } catch (error) {
      // A parser's error would quote the message.
      if (systemCode(error) !== 'ENOENT') log.warn('A stored tab is damaged, or from a later release.');
      return undefined;
    }
  }

  write(id: string, stored: StoredTab): Promise<void> {
    const path = this.pathOf(id);
    return this.inOrder(async () => {
      await mkdir(this.folder, { recursive: true, mode: 0o700 });
      await writeFile(`${path}.tmp`, JSON.stringify(stored), { mode: 0o600 });
      await replaceFile(`${path}.tmp`, path);
    }).catch((error: unknown) => {
      throw inFile(this.folder, error);
    });
  }

  delete(id: string): Promise<void> {
    return this.inOrder(() => rm(this.pathOf(id), { force: true }));
  }

  /** A window that is never opened again does not close its tabs, so what nobody has read for long is deleted. */
  async prune(): Promise<void> {
    for (const name of await readdir(this.folder).catch(() => [])) {
      const path = join(this.folder, name);
      const { mtimeMs = Infinity } = (await stat(path).catch(() => undefined)) ?? {};
      if (Date.now() - mtimeMs > unusedForMs) await rm(path, { force: true });
    }
  }

  /** The id comes from a URI, which anyone can make up. */
  private pathOf(id: string): string {
    return join(this.folder, `${id.replace(/[^\da-f-]/g, '')}.json`);
  }
}
