import { createHash } from 'node:crypto';
import { mkdirSync, readdirSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Logger } from '../base/log';
import { systemCode } from '../base/problem';
import { removeFile } from './output/disk';
import { isOwnerAtWork, showOwnership } from './process-owner';
import { stateFolder } from './state-folder';

// An exchange outlives a crash, so each one of ours is noted first, as an empty file named <pid>_<exchange>.

const log = new Logger('routing');

export interface ExchangeNote {
  exchange: string;
  /** The exchange is gone. */
  forget(): void;
  /** Leaves it to the next action. */
  abandon(): void;
}

const folderFor = (address: string): string =>
  join(stateFolder(), 'exchanges', createHash('sha256').update(address).digest('hex').slice(0, 16));

function noteAt(path: string, exchange: string, disown?: () => void): ExchangeNote {
  return {
    exchange,
    forget() {
      disown?.();
      removeFile(path);
    },
    abandon() {
      disown?.();
      try {
        utimesSync(path, 0, 0);
      } catch {
        // Untouched, the note counts as abandoned after a minute anyway.
      }
    },
  };
}

/** @param address The virtual host's. */
export function noteExchange(address: string, exchange: string): ExchangeNote {
  const path = join(folderFor(address), `${process.pid}_${exchange}`);
  try {
    mkdirSync(folderFor(address), { recursive: true, mode: 0o700 });
    writeFileSync(path, '');
  } catch (error) {
    log.fallback(`After a crash, the exchange "${exchange}" would stay.`)(error);
  }
  return noteAt(path, exchange, showOwnership(path));
}

export function abandonedExchanges(address: string): ExchangeNote[] {
  const folder = folderFor(address);
  try {
    return readdirSync(folder).flatMap((name) => {
      const [, pid, exchange] = /^(\d+)_(queue-inspector\.[\w.]+)$/.exec(name) ?? [];
      const touchedAt = statSync(join(folder, name), { throwIfNoEntry: false })?.mtimeMs ?? Date.now();
      return exchange && !isOwnerAtWork(Number(pid), touchedAt) ? [noteAt(join(folder, name), exchange)] : [];
    });
  } catch (error) {
    if (systemCode(error) !== 'ENOENT') log.fallback('Exchanges left by a crash cannot be found.')(error);
    return [];
  }
}
