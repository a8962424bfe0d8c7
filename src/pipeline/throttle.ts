import { setTimeout as delay } from 'node:timers/promises';
import pLimit from 'p-limit';
import { skipped, type DeliveryResult } from '../broker/publishing/delivery-result';
import type { Destination, SelectedMessage } from './destinations/destination';

/** Spaces out deliveries. What is not due before `stop` says so is skipped. */
export class Throttle {
  private due = 0;
  private readonly inTurn = pLimit(1);

  constructor(private readonly rate: number) {}

  async deliver(
    destination: Destination,
    batch: SelectedMessage[],
    stop: () => boolean,
  ): Promise<DeliveryResult[]> {
    const sent = this.inTurn(async () => {
      const results: Promise<DeliveryResult[]>[] = [];
      for (const selected of batch) {
        while (this.due > performance.now() && !stop())
          await delay(Math.max(1, Math.min(this.due - performance.now(), 100)));
        const stopped = stop();
        // Timers are coarse, so a little lateness is made up for, but a pause earns no burst.
        if (!stopped) this.due = Math.max(this.due, performance.now() - 10) + 1000 / this.rate;
        results.push(stopped ? Promise.resolve([skipped]) : destination.deliver([selected]));
      }
      return results;
    });
    return (await Promise.all(await sent)).flat();
  }
}
