/** Decides which of the oldest items must go for the rest to stay within a count and a size. */
export class NewestWindow<T> {
  /** A map keeps its insertion order, so the oldest comes first. */
  private readonly sizes = new Map<T, number>();
  private bytes = 0;

  constructor(
    private readonly maxCount: number,
    private readonly maxBytes: number,
  ) {}

  add(item: T, bytes: number): void {
    this.sizes.set(item, bytes);
    this.bytes += bytes;
  }

  delete(item: T): void {
    this.bytes -= this.sizes.get(item) ?? 0;
    this.sizes.delete(item);
  }

  /** Removes and returns the items that no longer fit, oldest first. The newest stays, however large it is. */
  evict(): T[] {
    const evicted: T[] = [];
    for (const item of this.sizes.keys()) {
      const fits = this.sizes.size <= this.maxCount && this.bytes <= this.maxBytes;
      if (fits || this.sizes.size === 1) break;
      this.delete(item);
      evicted.push(item);
    }
    return evicted;
  }
}
