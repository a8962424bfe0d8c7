import { existsSync } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { join } from 'node:path';

// The editor asks this at every start, so it imports nothing that is slow to load.

/** In an entry's folder while its action runs, and after it if the action was interrupted. */
export const journalFile = 'journal.jsonl';

/** The ids of the entries that have a journal. */
export async function unfinishedEntries(store: string): Promise<string[]> {
  const ids = await readdir(store).catch(() => []);
  return ids.filter((id) => existsSync(join(store, id, journalFile)));
}
