import { setImmediate } from 'node:timers/promises';

const sliceMs = 10;

/** Lets a long loop yield to the event loop: `if (timeSlice.isUsedUp) await timeSlice.yield()`. */
export class TimeSlice {
  private since = performance.now();

  /** @param signal Makes the next yield throw, which ends the loop. */
  constructor(private readonly signal?: AbortSignal) {}

  get isUsedUp(): boolean {
    return performance.now() - this.since > sliceMs;
  }

  async yield(): Promise<void> {
    await setImmediate();
    this.signal?.throwIfAborted();
    this.since = performance.now();
  }
}
