/** Counts how often each key is in it. */
export class Multiset {
  size = 0;
  private readonly counts: Map<string, number>;

  constructor(counts?: ReadonlyMap<string, number>) {
    this.counts = new Map(counts);
    for (const each of this.counts.values()) this.size += each;
  }

  add(key: string): void {
    this.counts.set(key, (this.counts.get(key) ?? 0) + 1);
    this.size++;
  }

  /** Takes one out, and tells whether there was one. */
  take(key: string): boolean {
    const count = this.counts.get(key);
    if (!count) return false;
    if (count === 1) this.counts.delete(key);
    else this.counts.set(key, count - 1);
    this.size--;
    return true;
  }

  copy(): Multiset {
    return new Multiset(this.counts);
  }
}
