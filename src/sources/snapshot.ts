import type { SavedMessage } from '../files/input/saved-message';
import { contentOf, summarise, type Content, type Facets, type Summary } from '../message/filter/facets';
import { fingerprint, sketch } from '../message/fingerprint';
import type { Message } from '../message/message';
import { TimeSlice } from '../base/time-slice';
import type { Choice } from '../pipeline/selectors';
import { Spool, type Slot } from './spool';

const defaultMemoryBudget = 256 * 2 ** 20;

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

/** One message of a snapshot. Whatever is derived from it is worked out when first needed, not while it is held. */
export class Entry implements Facets {
  private knownSummary: Summary | undefined;
  private knownContent: Content | undefined;
  private knownFingerprint: string | undefined;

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
    return this.knownContent ?? this.index().content;
  }

  get fingerprint(): string {
    return (this.knownFingerprint ??= fingerprint(this.load()));
  }

  /** The queue now holds a copy in this message's place. */
  replace(copy: Message): void {
    [this.slot = this.slot] = this.shared.spool.put([copy]);
    this.knownSummary = this.knownContent = this.knownFingerprint = undefined;
  }

  private index(): { summary: Summary; content: Content } {
    const message = this.load();
    const content = contentOf(message);
    const length = content.fields.length + content.body.length;
    if (length <= this.shared.textBudget) {
      this.shared.textBudget -= length;
      this.knownContent = content;
    }
    return { summary: (this.knownSummary ??= summarise(message, this.details.source?.queue)), content };
  }
}

/** The messages of one read, of a queue or of files, within a memory budget. */
export class Snapshot {
  /** Without those that have been removed since. */
  entries: Entry[] = [];
  private added = 0;
  private readonly shared: Shared;

  constructor(memoryBudget = defaultMemoryBudget) {
    // Most goes to the text, which every filter reads. The bytes are needed one message at a time.
    this.shared = { spool: new Spool(memoryBudget / 8), textBudget: (memoryBudget * 7) / 8 };
  }

  add(messages: { message: Message; details: EntryDetails }[]): void {
    const slots = this.shared.spool.put(messages.map(({ message }) => message));
    messages.forEach(({ message, details }, index) => {
      const slot = slots[index];
      if (slot)
        this.entries.push(
          new Entry(++this.added, message.body.length, sketch(message.body), details, slot, this.shared),
        );
    });
  }

  /** The entries in the form that finds them in the queue again. */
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
    // These are from an earlier read.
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
