import { existsSync } from 'node:fs';
import { readdir, readFile, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import * as v from 'valibot';
import { systemCode } from '../../base/problem';
import { readMessageText } from '../input/read';
import type { SavedMessage } from '../input/saved-message';
import { countLines, inFile, readTextChunks } from '../input/text';
import { isOwnerAtWork } from '../process-owner';
import {
  entryFile,
  entrySchema,
  messagesFile,
  type EntryData,
  type EntrySubject,
  type HistoryEntry,
} from './entry';
import { readJournal, type JournalHead, type Standing } from './journal';
import { Recording, writeEntry } from './recording';
import type { ReplayResult } from './replay-result';
import { journalFile } from './unfinished';

/** A crash can leave half a line at the end. Its message was not flushed, so it was never acked. */
async function* wholeLines(path: string): AsyncGenerator<string> {
  let rest = '';
  for await (const chunk of readTextChunks(path, { mayBeTorn: true })) {
    const end = chunk.lastIndexOf('\n') + 1;
    if (end > 0) yield rest + chunk.slice(0, end);
    rest = end > 0 ? chunk.slice(end) : rest + chunk;
  }
}

/** Each action has its own folder, written by one process, so that windows can share the store without locks. */
export class HistoryStore {
  constructor(
    readonly folder: string,
    private readonly onChange: () => void = () => undefined,
  ) {}

  /** @param journal Starts a journal too, for an action that publishes what it removes. */
  begin(subject: EntrySubject, journal?: JournalHead): Promise<Recording> {
    return Recording.begin(this.folder, subject, this.onChange, journal);
  }

  /** Newest first. */
  async list(): Promise<HistoryEntry[]> {
    const ids = await readdir(this.folder).catch((error: unknown) => {
      if (systemCode(error) === 'ENOENT') return [];
      throw inFile(this.folder, error);
    });
    const entries: HistoryEntry[] = [];
    for (const id of ids.sort().reverse()) {
      const entry = await this.get(id);
      if (entry) entries.push(entry);
    }
    return entries;
  }

  async isEmpty(): Promise<boolean> {
    return (await readdir(this.folder).catch(() => [])).length === 0;
  }

  /** Undefined for what is not an entry, or is being created or deleted by another window. */
  async get(id: string): Promise<HistoryEntry | undefined> {
    try {
      const data = v.parse(entrySchema, JSON.parse(await readFile(join(this.folder, id, entryFile), 'utf8')));
      const { size, mtimeMs } = await stat(this.messagesPath(id));
      const entry = { ...data, id, bytes: size };
      if (entry.status !== 'running' || isOwnerAtWork(entry.pid, mtimeMs)) return entry;
      let saved = 0;
      for await (const lines of wholeLines(this.messagesPath(id))) saved += countLines(lines);
      return { ...entry, status: 'interrupted', saved };
    } catch {
      return undefined;
    }
  }

  async *messages(id: string): AsyncGenerator<SavedMessage> {
    const path = this.messagesPath(id);
    try {
      yield* readMessageText(wholeLines(path), path);
    } catch (error) {
      throw inFile(path, error);
    }
  }

  /** Where an action had got to. Undefined if it has no journal. */
  async standing(id: string): Promise<Standing | undefined> {
    const path = join(this.folder, id, journalFile);
    if (!existsSync(path)) return undefined;
    return readJournal(wholeLines(path)).catch((error: unknown) => {
      throw inFile(path, error);
    });
  }

  /** Ends the offer to finish an interrupted action. Its messages stay. */
  async dropJournal(id: string): Promise<void> {
    await rm(join(this.folder, id, journalFile), { force: true });
  }

  markRestored({ id }: HistoryEntry): Promise<void> {
    return this.amend(id, { restoredAt: new Date().toISOString() });
  }

  noteResult(id: string, result: ReplayResult): Promise<void> {
    return this.amend(id, { result });
  }

  async delete(id: string): Promise<void> {
    await rm(join(this.folder, id), { recursive: true, force: true });
    this.onChange();
  }

  /** Deletes the oldest entries. Those of the last hour are exempt from the size limit, so that Undo always works. */
  async prune(limits: { maxAgeDays: number; maxBytes: number }): Promise<void> {
    let total = 0;
    for (const entry of await this.list()) {
      total += entry.bytes;
      const hours = (Date.now() - Date.parse(entry.startedAt)) / 3_600_000;
      const over = hours > limits.maxAgeDays * 24 || (total > limits.maxBytes && hours > 1);
      if (!over || entry.status === 'running' || entry.pinned) continue;
      await this.delete(entry.id);
      total -= entry.bytes;
    }
  }

  /** Goes by the entry as it is now, which may have been amended or deleted since the caller read it. */
  private async amend(id: string, changes: Partial<EntryData>): Promise<void> {
    const entry = await this.get(id);
    if (!entry) return;
    await writeEntry(join(this.folder, id), v.parse(entrySchema, { ...entry, ...changes }));
    this.onChange();
  }

  private messagesPath(id: string): string {
    return join(this.folder, id, messagesFile);
  }
}
