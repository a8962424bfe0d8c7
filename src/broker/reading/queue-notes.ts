import { createHash } from 'node:crypto';
import { mkdir, readFile, rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import * as v from 'valibot';
import { stateFolder } from '../../files/state-folder';
import type { QueueAddress } from '../broker';

const notesSchema = v.object({
  version: v.literal(1),
  /** When a read last crashed the broker's channel. */
  crashedAt: v.optional(v.string()),
  /** Messages that were handed back and are hidden by a retry delay. The management API shows them only later. */
  hidden: v.optional(v.array(v.object({ messages: v.number(), until: v.string() }))),
});

/** What earlier reads of a queue, by the editor or the command line, have found out about it. */
export type QueueNotes = Omit<v.InferOutput<typeof notesSchema>, 'version'>;

function pathOf({ broker, queue }: QueueAddress): string {
  const name = createHash('sha256').update(`${broker.address}/${queue}`).digest('hex').slice(0, 32);
  return join(stateFolder(), 'queues', `${name}.json`);
}

/** Never fails: notes that cannot be read are no notes. */
export async function readNotes(address: QueueAddress): Promise<QueueNotes> {
  try {
    const { crashedAt, hidden } = v.parse(notesSchema, JSON.parse(await readFile(pathOf(address), 'utf8')));
    return { crashedAt, hidden: hidden?.filter(({ until }) => Date.parse(until) > Date.now()) };
  } catch {
    return {};
  }
}

/** The caller holds the queue's lock. */
export async function changeNotes(
  address: QueueAddress,
  change: (notes: QueueNotes) => QueueNotes,
): Promise<void> {
  const path = pathOf(address);
  const notes = change(await readNotes(address));
  if (notes.crashedAt === undefined && !notes.hidden?.length) return rm(path, { force: true });
  await mkdir(dirname(path), { recursive: true, mode: 0o700 });
  await writeFile(path, JSON.stringify({ version: 1, ...notes }, null, 2));
}
