import { setImmediate } from 'node:timers/promises';

const sliceMs = 10;

/** Lets a long loop share the thread: `if (pacer.due) await pacer.rest()`. */
export class Pacer {
  private since = performance.now();

  /** @param signal Makes the next rest throw, which ends the loop. */
  constructor(private readonly signal?: AbortSignal) {}

  get due(): boolean {
    return performance.now() - this.since > sliceMs;
  }

  async rest(): Promise<void> {
    await setImmediate();
    this.signal?.throwIfAborted();
    this.since = performance.now();
  }
}
