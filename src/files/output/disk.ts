import { existsSync, linkSync, renameSync, unlinkSync } from 'node:fs';
import { mkdir, open, rename } from 'node:fs/promises';
import { setTimeout as delay } from 'node:timers/promises';
import { systemCode } from '../../base/problem';

/** Gives a finished file its name. Unlike a rename, it fails rather than replace another file. */
export function giveFinalName(temporary: string, path: string): void {
  try {
    linkSync(temporary, path);
  } catch (error) {
    // FAT drives and some network shares have no hard links.
    if (systemCode(error) === 'EEXIST' || existsSync(path)) throw error;
    renameSync(temporary, path);
    return;
  }
  unlinkSync(temporary);
}

/** Retries, because Windows refuses to replace a file while anything, such as a virus scanner, has it open. */
export async function replaceFile(temporary: string, path: string): Promise<void> {
  for (let attempts = 1; ; attempts++) {
    try {
      return await rename(temporary, path);
    } catch (error) {
      if (attempts === 40 || !['EPERM', 'EACCES', 'EBUSY'].includes(systemCode(error) ?? '')) throw error;
    }
    await delay(50);
  }
}

/** Deletes a file if it can. `rmSync` is avoided because it fails on a non-ASCII path on Windows from Node 23 to 24.13. */
export function removeFile(path: string): void {
  try {
    unlinkSync(path);
  } catch {
    // The file is already gone or cannot be deleted. Neither should fail the caller.
  }
}

/** Windows refuses to make the root of a drive, even where an existing folder is allowed. */
export async function makeFolder(path: string): Promise<void> {
  if (!existsSync(path)) await mkdir(path, { recursive: true });
}

export async function flushFile(path: string): Promise<void> {
  const file = await open(path, 'r+');
  await file.datasync().finally(() => file.close());
}

/** A new file survives a power cut only once its folder is flushed too. Windows cannot open a folder. */
export async function flushFolder(path: string): Promise<void> {
  if (process.platform === 'win32') return;
  const folder = await open(path);
  await folder.sync().finally(() => folder.close());
}

/** A queue's name as part of a file name that Windows, macOS and Linux all accept. */
export function safeFileName(name: string): string {
  const safe = Array.from(name.replace(/[^\p{L}\p{M}\p{N}._-]+/gu, '_').replace(/^[.-]+/, ''))
    .slice(0, 48)
    .join('')
    .replace(/\.+$/, '');
  return safe === '' || /^(con|prn|aux|nul|com\d|lpt\d)(\.|$)/i.test(safe) ? `_${safe}` : safe;
}
