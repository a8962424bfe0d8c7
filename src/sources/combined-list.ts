import assert from 'node:assert';
import { randomBytes } from 'node:crypto';
import { queueKey } from '../connections/refs';
import type { MessageList } from './message-list';
import type { Entry } from './snapshot';

/** Several queues' lists as one. It holds no message itself, so it agrees with every other view of them. */
export class CombinedList {
  readonly id = randomBytes(4).toString('hex');
  readonly ref = undefined;
  readonly queueDetails = undefined;
  readonly problem = undefined;
  /** When the queues began to be read, or 0. */
  readAt = 0;
  private readonly byQueue = new Map<string, MessageList>();

  constructor(readonly title: string) {}

  get members(): MessageList[] {
    return [...this.byQueue.values()];
  }

  /** The members that have been read for it. Another may still hold an older read. */
  get parts(): MessageList[] {
    return this.members.filter(({ readAt }) => readAt >= this.readAt);
  }

  get entries(): Entry[] {
    return new Array<Entry>().concat(...this.parts.map(({ entries }) => entries));
  }

  get total(): number {
    return this.parts.reduce((sum, { total }) => sum + total, 0);
  }

  get loading(): boolean {
    return this.parts.some(({ loading }) => loading);
  }

  get isComplete(): boolean {
    return this.parts.every(({ isComplete }) => isComplete);
  }

  /** Lets go of all its members. */
  restart(readAt: number): void {
    this.readAt = readAt;
    this.byQueue.clear();
  }

  add(list: MessageList): void {
    assert.ok(list.ref);
    this.byQueue.set(queueKey(list.ref), list);
  }

  listOf({ details: { source } }: Entry): MessageList | undefined {
    const { connection = '', vhost = '', queue = '' } = source ?? {};
    return this.byQueue.get(queueKey({ connection, vhost, queue }));
  }

  deliveriesLeft(entry: Entry): number | undefined {
    return this.listOf(entry)?.deliveriesLeft(entry);
  }
}

/** What a page shows. */
export type Listing = MessageList | CombinedList;

export const membersOf = (listing: Listing): MessageList[] =>
  listing instanceof CombinedList ? listing.members : [listing];

/** The entries under the lists that they are in, in the order given. */
export function byList(listing: Listing, entries: Entry[]): { list: MessageList; entries: Entry[] }[] {
  if (!(listing instanceof CombinedList)) return [{ list: listing, entries }];
  const parts = listing.members.map((list) => ({ list, entries: new Array<Entry>() }));
  const partOf = new Map<MessageList | undefined, Entry[]>(parts.map((part) => [part.list, part.entries]));
  for (const entry of entries) partOf.get(listing.listOf(entry))?.push(entry);
  return parts.filter((part) => part.entries.length > 0);
}
