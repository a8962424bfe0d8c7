import { randomBytes } from 'node:crypto';
import { mkdir, rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { Message } from '../../message/message';
import { inFile } from '../input/text';
import { flushFile, flushFolder, replaceFile } from '../output/disk';
import { LineFile } from '../output/line-file';
import { showOwnership } from '../process-owner';
import { entryFile, messagesFile, type EntryData, type EntrySubject } from './entry';
import { Journal, type JournalHead } from './journal';
import { journalFile } from './unfinished';

/** Replaces the file in one step, so that another window never reads half of it. */
export async function writeEntry(folder: string, data: EntryData): Promise<void> {
  const temporary = join(folder, `${entryFile}.${process.pid}.tmp`);
  await writeFile(temporary, JSON.stringify(data, null, 2), { mode: 0o600 });
  await flushFile(temporary);
  await replaceFile(temporary, join(folder, entryFile));
}

const showCountAfterMs = 500;

/** The entry of an action that is under way. */
export class Recording {
  private readonly disown: () => void;
  private countTimer: NodeJS.Timeout | undefined;
  private countWritten = Promise.resolve();

  private constructor(
    readonly id: string,
    private readonly data: EntryData,
    private readonly file: LineFile,
    private readonly onChange: () => void,
    readonly journal: Journal | undefined,
  ) {
    this.disown = showOwnership(file.path);
  }

  static async begin(
    store: string,
    subject: EntrySubject,
    onChange: () => void,
    head?: JournalHead,
  ): Promise<Recording> {
    const startedAt = new Date().toISOString();
    const id = `${startedAt.replace(/\D/g, '')}-${randomBytes(4).toString('hex')}`;
    const folder = join(store, id);
    const data: EntryData = {
      version: 1,
      ...subject,
      startedAt,
      status: 'running',
      saved: 0,
      pid: process.pid,
    };
    try {
      await mkdir(folder, { recursive: true, mode: 0o700 });
      await writeEntry(folder, data);
      await flushFolder(store);
      const file = await LineFile.create(join(folder, messagesFile), 0o600);
      const journal = head && Journal.create(join(folder, journalFile), head);
      onChange();
      return new Recording(id, data, file, onChange, journal);
    } catch (error) {
      await rm(folder, { recursive: true, force: true }).catch(() => undefined);
      throw inFile(store, error);
    }
  }

  get path(): string {
    return this.file.path;
  }

  get isEmpty(): boolean {
    return this.data.saved === 0;
  }

  /** Resolves once the messages are flushed to disk, unless that is left to `flush`. Calls must not overlap. */
  async save(messages: Message[], flush = true): Promise<void> {
    const source = { queue: this.data.queue };
    await this.file.append(messages.map((message) => ({ message, source, removed: flush })));
    this.data.saved += messages.length;
    this.countTimer ??= setTimeout(() => this.showCount(), showCountAfterMs);
  }

  flush(): Promise<void> {
    return this.file.flush();
  }

  async finish(result: Pick<EntryData, 'status' | 'summary' | 'pinned'>): Promise<void> {
    await this.close();
    // On a full disk the entry stays "running", and later reads as interrupted. Its messages are safe.
    await writeEntry(dirname(this.path), { ...this.data, ...result }).catch(() => undefined);
    this.onChange();
  }

  async discard(): Promise<void> {
    await this.close();
    await rm(dirname(this.path), { recursive: true, force: true });
    this.onChange();
  }

  /** Lets every window's History count along. The final count is written at the end, so a failure here costs nothing. */
  private showCount(): void {
    this.countTimer = undefined;
    this.countWritten = this.countWritten
      .then(() => writeEntry(dirname(this.path), this.data))
      .then(this.onChange, () => undefined);
  }

  private async close(): Promise<void> {
    clearTimeout(this.countTimer);
    this.disown();
    this.journal?.discard();
    await this.countWritten;
    await this.file.close();
  }
}
