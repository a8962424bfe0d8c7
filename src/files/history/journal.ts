import { closeSync, openSync, writeFileSync } from 'node:fs';
import * as v from 'valibot';
import { Multiset } from '../../base/multiset';
import { inFile } from '../input/text';
import { removeFile } from '../output/disk';

const fingerprints = v.optional(v.array(v.string()));

const headSchema = v.object({
  version: v.literal(1),
  /** How many messages the action was to take, and among how many at the head of the queue they were. */
  count: v.number(),
  depth: v.number(),
  /** Absent when it was to take all. */
  chosen: fingerprints,
  /** What `actions/finish.ts` needs to go on. Absent when the action cannot be finished. */
  request: v.optional(v.unknown()),
});

const stepSchema = v.object({
  /** About to be published. */
  sent: fingerprints,
  /** Known to have got no copy after all. */
  unsent: fingerprints,
  /** Known to have left the queue. */
  removed: fingerprints,
});

export type JournalHead = Omit<v.InferOutput<typeof headSchema>, 'version'>;
export type JournalStep = v.InferOutput<typeof stepSchema>;

/** Where an interrupted action had got to. */
export interface Standing extends Omit<JournalHead, 'chosen'> {
  removed: number;
  /** Messages that may have been published, and may still be in their queue. */
  inDoubt: Multiset;
  /** The chosen messages that were never published. */
  chosen?: Multiset;
}

/**
 * Which messages an action is publishing, by fingerprint, as one JSON value a line. It is not flushed: it outlives
 * its process, and what a power cut takes from it can cause a duplicate but no loss.
 */
export class Journal {
  private constructor(
    private readonly path: string,
    private readonly descriptor: number,
  ) {}

  static create(path: string, head: JournalHead): Journal {
    const journal = new Journal(path, openSync(path, 'ax', 0o600));
    try {
      journal.append({ version: 1, ...head });
    } catch (error) {
      journal.discard();
      throw error;
    }
    return journal;
  }

  note(step: JournalStep): void {
    if (Object.values(step).some((messages) => messages.length > 0)) this.append(step);
  }

  discard(): void {
    closeSync(this.descriptor);
    removeFile(this.path);
  }

  private append(line: object): void {
    try {
      writeFileSync(this.descriptor, `${JSON.stringify(line)}\n`);
    } catch (error) {
      throw inFile(this.path, error);
    }
  }
}

/** @param text The journal, in pieces that end with a line. */
export async function readJournal(text: AsyncIterable<string>): Promise<Standing | undefined> {
  let standing: Standing | undefined;
  for await (const lines of text) {
    for (const line of lines.split('\n').filter(Boolean)) {
      const value: unknown = JSON.parse(line);
      if (standing) apply(standing, v.parse(stepSchema, value));
      else standing = start(v.parse(headSchema, value));
    }
  }
  return standing;
}

function start({ count, depth, request, chosen }: JournalHead): Standing {
  const left = chosen && new Multiset();
  for (const each of chosen ?? []) left?.add(each);
  return { count, depth, request, chosen: left, removed: 0, inDoubt: new Multiset() };
}

function apply(standing: Standing, { sent = [], unsent = [], removed = [] }: JournalStep): void {
  const { inDoubt, chosen } = standing;
  for (const each of sent) {
    inDoubt.add(each);
    chosen?.take(each);
  }
  for (const each of unsent) if (inDoubt.take(each)) chosen?.add(each);
  for (const each of removed) if (inDoubt.take(each)) standing.removed++;
}
