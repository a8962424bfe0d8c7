import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { readdirSync, rmSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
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

  it('is left to version 0.1.0, which shows no signs of life', async () => {
    const { key, file, unlock } = await agedLock();
    const old = join(lockFolder, basename(file).split('.', 2).concat('old').join('.'));
    unlock();
    writeFileSync(old, '');
    utimesSync(old, 0, 0);
    assert.equal(await isFree(key).finally(() => rmSync(old, { force: true })), false);
  });

  it('is kept for as long as its holder lives', async () => {
    const { key, file, unlock } = await agedLock();
    assert.equal(await isFree('another queue'), true);
    await eventually(() => assert.ok(statSync(file).mtimeMs > 0));
    assert.equal(await isFree(key).finally(unlock), false);
  });
});
