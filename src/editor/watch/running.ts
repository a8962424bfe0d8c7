import { setContext } from '../common/context-keys';

interface Running {
  stop(): void;
  /** Resolves when nothing of it is left on the broker. */
  ended: Promise<void>;
}

/** The watches of this window. */
export class RunningWatches {
  private readonly running = new Map<string, Running>();

  add(id: string, watch: Running): void {
    this.running.set(id, watch);
    setContext('watching', true);
    void watch.ended.then(() => {
      this.running.delete(id);
      setContext('watching', this.running.size > 0);
    });
  }

  /** Without an id, stops all. */
  async stop(id?: string): Promise<void> {
    const stopping = [...this.running].filter(([each]) => each === (id ?? each)).map(([, watch]) => watch);
    for (const watch of stopping) watch.stop();
    await Promise.all(stopping.map(({ ended }) => ended));
  }
}
