import { createHash, randomUUID } from 'node:crypto';
import { mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { isProcessAlive } from './process-owner';

const folder = join(tmpdir(), `queue-inspector-locks-${process.getuid?.() ?? 'user'}`);

/** Claims a name, then looks for rivals. Of two that claim at once, at least one sees the other. */
function tryLock(name: string): (() => void) | undefined {
  const own = `${name}.${process.pid}.${randomUUID()}`;
  const remove = (file: string): void => rmSync(join(folder, file), { force: true });
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    writeFileSync(join(folder, own), '');
  } catch {
    // A full or read-only temporary folder must not keep anyone from their queue.
    return () => undefined;
  }
  let free = true;
  for (const file of readdirSync(folder)) {
    const [claimed, pid] = file.split('.');
    if (!isProcessAlive(Number(pid))) remove(file);
    else if (claimed === name && file !== own) free = false;
  }
  if (free) return () => remove(own);
  remove(own);
  return undefined;
}

/** Waits until no window or command line of this user holds `key`, and returns the way to let go of it. */
export async function acquireLock(
  key: string,
  signal?: AbortSignal,
  onWait?: () => void,
): Promise<() => void> {
  const name = createHash('sha256').update(key).digest('hex').slice(0, 32);
  for (let attempt = 0; ; attempt++) {
    const unlock = tryLock(name);
    if (unlock) return unlock;
    if (attempt === 0) onWait?.();
    await delay(20 + Math.random() * 60, undefined, { signal });
  }
}
