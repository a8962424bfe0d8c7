import { utimes } from 'node:fs/promises';
import { systemCode } from '../base/problem';

// A dead process's id is reused, on Windows within minutes, so an owner also keeps updating its file's time.

const touchEveryMs = 2000;
const abandonedAfterMs = 60_000;

/** Shows others that this process is at work on a file, until the returned function is called. */
export function showOwnership(path: string): () => void {
  const touch = (): void => void utimes(path, new Date(), new Date()).catch(() => undefined);
  const timer = setInterval(touch, touchEveryMs).unref();
  return () => clearInterval(timer);
}

/** Whether the process that owns a file is still at work on it. */
export function isOwnerAtWork(pid: number, modifiedAt: number): boolean {
  if (Date.now() - modifiedAt > abandonedAfterMs) return false;
  try {
    process.kill(pid, 0);
    return true;
  } catch (error) {
    return systemCode(error) === 'EPERM';
  }
}
