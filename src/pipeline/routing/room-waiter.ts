import { setTimeout as delay } from 'node:timers/promises';
import type { Message } from '../../message/message';
import type { Capacity, Demand, Shortage } from './capacity';

const pollMs = 50;
/** Others may publish to the queue too, so a count is trusted only for this long. */
const countLifeMs = 1000;
/** A consumer that takes nothing for this long is stuck. */
const stalledMs = 10_000;
/** Far inside the broker's default consumer timeout of 30 minutes, which would take the original back. */
const longestHoldMs = 5 * 60_000;

/** Holds a message back while a consumer makes room for it. */
export class RoomWaiter {
  /** Queues whose consumers have stalled. Later messages do not wait for them again. */
  private readonly givenUp = new Set<string>();

  /** @param allConfirmed Resolves when no publish is under way. */
  constructor(
    private readonly capacity: Capacity,
    private readonly allConfirmed: () => Promise<void>,
    private readonly isStopped: () => boolean,
  ) {}

  /** Resolves to the shortages that waiting did not end. */
  async waitForRoom(stops: Demand[], message: Message, heldSince: number): Promise<Shortage[]> {
    const { capacity } = this;
    const recount = async (): Promise<Shortage[]> => {
      await this.allConfirmed();
      await capacity.count(stops);
      return capacity.shortages(stops, message);
    };
    let shortages = capacity.hasCounted(stops, Date.now() - countLifeMs)
      ? capacity.shortages(stops, message)
      : await recount();
    let movedAt = Date.now();
    for (let pause = 0; !this.isStopped(); pause = pollMs) {
      const awaited = shortages.find(({ draining, queue }) => draining && !this.givenUp.has(queue));
      if (!awaited) break;
      if (Date.now() - movedAt > stalledMs || Date.now() - heldSince > longestHoldMs)
        this.givenUp.add(awaited.queue);
      await delay(pause);
      shortages = await recount();
      if (shortages.find(({ queue }) => queue === awaited.queue)?.ready !== awaited.ready)
        movedAt = Date.now();
    }
    return shortages;
  }
}
