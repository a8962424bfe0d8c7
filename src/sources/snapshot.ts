import assert from 'node:assert';
import type { SavedMessage } from '../files/input/saved-message';
import { Spool, type Slot } from '../files/spool';
import { catalogueRevision } from '../message/body/protobuf/catalogue';
import { contentOf, summarise, type Content, type Facets, type Summary } from '../message/filter/facets';
import { fingerprint, sketch } from '../message/fingerprint';
import type { Message } from '../message/message';
import { TimeSlice } from '../base/time-slice';
import type { Choice } from '../pipeline/selectors';
import { NewestWindow } from './newest-window';

const defaultMemoryBudget = 256 * 2 ** 20;

/** About what an entry takes besides its message's bytes. */
export const entryOverhead = 1024;

interface Shared {
  spool: Spool;
  /** How many more characters of searchable text may stay in memory. */
  textBudget: number;
}

/** What is known of a message besides the message. */
export type EntryDetails = Omit<SavedMessage, 'message'> & {
  /** How often a quorum queue has had it back, before this read. */
  returns?: number;
};

const textLength = ({ fields, body, interpreted = '' }: Content): number =>
  fields.length + body.length + interpreted.length;

let entriesMade = 0;

/** One message of a snapshot. Its summary and fingerprint are computed on first use, to keep the read itself short. */
export class Entry implements Facets {
  /** Unlike its position, no other entry has it. */
  readonly id = ++entriesMade;
  private knownSummary: Summary | undefined;
  private knownContent: Content | undefined;
  private contentRevision = 0;
  private knownFingerprint: string | undefined;
  private isReleased = false;

  constructor(
    /** Its position when it was read, from 1. */
    readonly position: number,
    readonly size: number,
    readonly sketch: number,
    readonly details: EntryDetails,
    private slot: Slot,
    private readonly shared: Shared,
  ) {}

  load(): Message {
    return this.shared.spool.get(this.slot);
  }

  get summary(): Summary {
    return this.knownSummary ?? this.index().summary;
  }

  content(): Content {
    if (this.contentRevision !== catalogueRevision()) this.forgetContent();
    return this.knownContent ?? this.index().content;
  }

  get fingerprint(): string {
    return (this.knownFingerprint ??= fingerprint(this.load()));
  }

  /** The queue now holds a copy in this message's place. */
  replace(copy: Message): void {
    [this.slot = this.slot] = this.shared.spool.put([copy]);
    this.knownSummary = this.knownFingerprint = undefined;
    this.forgetContent();
  }

  /** Gives its share of the budget back when it leaves its snapshot. A tab or an action can still load it. */
  release(): void {
    this.isReleased = true;
    this.forgetContent();
  }

  private forgetContent(): void {
    if (this.knownContent) this.shared.textBudget += textLength(this.knownContent);
    this.knownContent = undefined;
  }

  private index(): { summary: Summary; content: Content } {
    const message = this.load();
    const content = contentOf(message);
    const length = textLength(content);
    if (!this.isReleased && length <= this.shared.textBudget) {
      this.shared.textBudget -= length;
      this.knownContent = content;
      this.contentRevision = catalogueRevision();
    }
    return { summary: (this.knownSummary ??= summarise(message, this.details.source?.queue)), content };
  }
}

/** The messages of one read, within a memory budget. What exceeds it goes to a temporary file. */
export class Snapshot {
  /** In the order in which they were added, without those that have been removed or dropped since. */
  entries: Entry[] = [];
  /** How many of the oldest have been dropped to make room for newer ones. */
  dropped = 0;
  private added = 0;
  private readonly shared: Shared;
  private readonly window: NewestWindow<Entry> | undefined;

  /**
   * @param keepNewest For a read without an end, which would fill any disk: keeps at most so many messages, all in
   * memory, and drops the oldest when that count or the budget is exceeded.
   */
  constructor(memoryBudget = defaultMemoryBudget, keepNewest?: number) {
    if (keepNewest === undefined) {
      // Most goes to the text, which every filter reads. The bytes are needed one message at a time.
      this.shared = { spool: new Spool(memoryBudget / 8), textBudget: (memoryBudget * 7) / 8 };
    } else {
      this.shared = { spool: new Spool(Infinity), textBudget: memoryBudget / 2 };
      this.window = new NewestWindow(keepNewest, memoryBudget / 2);
    }
  }

  add(messages: { message: Message; details: EntryDetails }[]): void {
    const { spool } = this.shared;
    // Messages that are put together share one buffer, which dropping only some of them would not free.
    const slots = this.window
      ? messages.flatMap(({ message }) => spool.put([message]))
      : spool.put(messages.map(({ message }) => message));
    messages.forEach(({ message: { body }, details }, index) => {
      const slot = slots[index];
      if (!slot) return;
      const entry = new Entry(++this.added, body.length, sketch(body), details, slot, this.shared);
      this.entries.push(entry);
      this.window?.add(entry, slot.length + entryOverhead);
    });
    const evicted = this.window?.evict() ?? [];
    for (const entry of evicted) entry.release();
    this.entries.splice(0, evicted.length);
    this.dropped += evicted.length;
  }

  /** Adds a message of an earlier read, at the position that it had there. */
  addAt(position: number, message: Message, details: EntryDetails): Entry {
    this.added = position - 1;
    this.add([{ message, details }]);
    const entry = this.entries.at(-1);
    assert.ok(entry);
    return entry;
  }

  /** Takes out entries whose messages have left their source. */
  remove(gone: ReadonlySet<Entry>): void {
    this.entries = this.entries.filter((entry) => !gone.has(entry));
    for (const entry of gone) {
      this.window?.delete(entry);
      entry.release();
    }
  }

  /** Describes chosen entries so that a later read of the queue can find the same messages. */
  async choices(chosen: Entry[]): Promise<Choice[]> {
    const wanted = new Set(chosen);
    const sketches = new Set(chosen.map((entry) => entry.sketch));
    const twins = new Map<string, number>();
    const choices: Choice[] = [];
    const timeSlice = new TimeSlice();
    const choose = (entry: Entry, twinsAhead: number): number =>
      choices.push({
        fingerprint: entry.fingerprint,
        sketch: entry.sketch,
        position: entry.position,
        twinsAhead,
      });
    for (const entry of this.entries) {
      if (wanted.size === 0) break;
      if (!sketches.has(entry.sketch)) continue;
      const twinsAhead = twins.get(entry.fingerprint) ?? 0;
      twins.set(entry.fingerprint, twinsAhead + 1);
      if (wanted.delete(entry)) choose(entry, twinsAhead);
      if (timeSlice.isUsedUp) await timeSlice.yield();
    }
    // What is left was chosen in an earlier snapshot, so its place among identical messages is unknown.
    for (const entry of wanted) choose(entry, 0);
    return choices;
  }

  /** The entries with these fingerprints, one for each time that a fingerprint is given. Chosen ones go first. */
  async find(fingerprints: string[], chosen: Entry[] = []): Promise<Map<Entry, number>> {
    const open = new Map<string, number[]>();
    fingerprints.forEach((print, index) => open.get(print)?.push(index) ?? open.set(print, [index]));
    const present = new Set(this.entries);
    const found = new Map<Entry, number>();
    const timeSlice = new TimeSlice();
    for (const entry of [...chosen.filter((each) => present.has(each)), ...this.entries]) {
      if (found.size === fingerprints.length) break;
      const index = found.has(entry) ? undefined : open.get(entry.fingerprint)?.pop();
      if (index !== undefined) found.set(entry, index);
      if (timeSlice.isUsedUp) await timeSlice.yield();
    }
    return found;
  }
}

export function* savedMessages(entries: Entry[]): Generator<SavedMessage> {
  for (const entry of entries) {
    const { hasRoute, caveat, source } = entry.details;
    yield {
      message: entry.load(),
      hasRoute,
      caveat,
      source: { ...source, position: source?.position ?? entry.position },
    };
  }
}
