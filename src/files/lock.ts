import { createHash, randomUUID } from 'node:crypto';
import { mkdirSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { removeFile } from './output/disk';
import { isOwnerAtWork, showOwnership } from './process-owner';

export const lockFolder = join(tmpdir(), `queue-inspector-locks-${process.getuid?.() ?? 'user'}`);

/** Returns 0 on any error, because Windows reports a file that is being deleted with another code than ENOENT. */
function modifiedAt(file: string): number {
  try {
    return statSync(join(lockFolder, file)).mtimeMs;
  } catch {
    return 0;
  }
}

/** Creates its own lock file before it looks for others, so that of two simultaneous attempts at least one sees the other. */
function tryLock(name: string, onFailure?: (error: unknown) => void): (() => void) | undefined {
  const own = `${name}.${process.pid}.${randomUUID()}.touched`;
  const remove = (file: string): void => removeFile(join(lockFolder, file));
  try {
    mkdirSync(lockFolder, { recursive: true, mode: 0o700 });
    writeFileSync(join(lockFolder, own), '');
  } catch (error) {
    onFailure?.(error);
    // A full or read-only temporary folder must not keep anyone from their queue.
    return () => undefined;
  }
  let free = true;
  for (const file of readdirSync(lockFolder)) {
    const [claimed, pid, , touched] = file.split('.');
    // Version 0.1.0 does not refresh the time of its lock files, so an old one may still be held.
    const seenAt = claimed === name && touched ? modifiedAt(file) : Date.now();
    if (!isOwnerAtWork(Number(pid), seenAt)) remove(file);
    else if (claimed === name && file !== own) free = false;
  }
  if (!free) {
    remove(own);
    return undefined;
  }
  const disown = showOwnership(join(lockFolder, own));
  return () => {
    disown();
    remove(own);
  };
}

/**
 * Waits until no window or command line of this user holds `key`, takes it, and returns a function that releases it.
 * @param onFailure Hears why no lock can be made. The caller then goes on without one.
 */
export async function acquireLock(
  key: string,
  signal?: AbortSignal,
  onWait?: () => void,
  onFailure?: (error: unknown) => void,
): Promise<() => void> {
  const name = createHash('sha256').update(key).digest('hex').slice(0, 32);
  for (let attempt = 0; ; attempt++) {
    const unlock = tryLock(name, onFailure);
    if (unlock) return unlock;
    if (attempt === 0) onWait?.();
    await delay(20 + Math.random() * 60, undefined, { signal });
  }
}
