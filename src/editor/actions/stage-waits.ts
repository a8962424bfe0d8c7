/** The waits of the replays in stages that are running, which **Go On with Replay** cuts short. */
export class StageWaits {
  private readonly waits = new Map<string, () => void>();

  set(id: string, goOn: () => void): void {
    this.waits.set(id, goOn);
  }

  delete(id: string): void {
    this.waits.delete(id);
  }

  /** Without an id, as from the palette, it is about the replay that began last. Returns whether there is one. */
  goOn(id = [...this.waits.keys()].at(-1) ?? ''): boolean {
    this.waits.get(id)?.();
    return this.waits.has(id);
  }
}
