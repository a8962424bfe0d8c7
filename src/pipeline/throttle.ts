import { setTimeout as delay } from 'node:timers/promises';
import { skipped, type Verdict } from '../broker/publishing/delivery-result';
import type { Destination, Parcel } from './destinations/destination';

/** Spaces out deliveries. What is not due before `stop` says so is skipped. */
export class Throttle {
  private due = 0;
  private last: Promise<unknown> = Promise.resolve();

  constructor(private readonly rate: number) {}

  async deliver(destination: Destination, parcels: Parcel[], stop: () => boolean): Promise<Verdict[]> {
    const sent = this.last.then(async () => {
      const verdicts: Promise<Verdict[]>[] = [];
      for (const parcel of parcels) {
        while (this.due > performance.now() && !stop())
          await delay(Math.max(1, Math.min(this.due - performance.now(), 100)));
        const stopped = stop();
        // Timers are coarse, so a little lateness is made up for, but a pause earns no burst.
        if (!stopped) this.due = Math.max(this.due, performance.now() - 10) + 1000 / this.rate;
        verdicts.push(stopped ? Promise.resolve([skipped]) : destination.deliver([parcel]));
      }
      return verdicts;
    });
    this.last = sent;
    return (await Promise.all(await sent)).flat();
  }
}
