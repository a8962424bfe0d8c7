import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { readdirSync, statSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { eventually } from '../../scripts/support/waiting';
import { acquireLock, lockFolder } from '../../src/files/lock';

/** Takes a lock, and dates its file as if its process had died long ago and another had got the id. */
async function agedLock() {
  const key = randomUUID();
  const unlock = await acquireLock(key);
  const file = join(
    lockFolder,
    readdirSync(lockFolder).find((name) => name.includes(`.${process.pid}.`))!,
  );
  utimesSync(file, 0, 0);
  return { key, file, unlock };
}

async function isFree(key: string) {
  const abort = new AbortController();
  const unlock = await acquireLock(key, abort.signal, () => abort.abort()).catch(() => undefined);
  unlock?.();
  return unlock !== undefined;
}

describe("a queue's lock", () => {
  it('is free when its holder shows no sign of life, though a process has its id', async () => {
    const { key, unlock } = await agedLock();
    assert.equal(await isFree(key).finally(unlock), true);
  });

  it('is kept for as long as its holder lives', async () => {
    const { key, file, unlock } = await agedLock();
    await eventually(() => assert.ok(statSync(file).mtimeMs > 0));
    assert.equal(await isFree(key).finally(unlock), false);
  });
});
