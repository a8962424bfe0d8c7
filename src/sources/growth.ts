/** A lower count may only mean that messages are held for a moment, so it is believed once it has lasted. */
const settleMs = 15_000;

interface Seen {
  level: number;
  lowerSince?: number;
  isTold: boolean;
}

/** Decides when a queue's growth is news: once, and again only after the queue has shrunk or been acted on. */
export class Growth {
  private readonly seen = new Map<string, Seen>();
  private readonly ownChanges = new Set<string[]>();

  /** Returns by how many messages the queue has grown if that is news, or else 0. */
  observe(key: string, messages: number, now = Date.now()): number {
    const seen = this.seen.get(key);
    if (!seen || [...this.ownChanges].some((keys) => keys.includes(key))) {
      this.seen.set(key, { level: messages, isTold: false });
      return 0;
    }
    const { level, isTold, lowerSince = now } = seen;
    if (messages < level) {
      const hasLasted = now - lowerSince >= settleMs;
      this.seen.set(key, hasLasted ? { level: messages, isTold: false } : { level, isTold, lowerSince });
      return 0;
    }
    this.seen.set(key, { level: messages, isTold: isTold || messages > level });
    return isTold ? 0 : messages - level;
  }

  /** What happens to these queues during the work is not news. */
  async during<T>(keys: string[], work: () => Promise<T>): Promise<T> {
    this.ownChanges.add(keys);
    try {
      return await work();
    } finally {
      this.ownChanges.delete(keys);
      for (const key of keys) this.forget(key);
    }
  }

  forget(key: string): void {
    this.seen.delete(key);
  }
}
