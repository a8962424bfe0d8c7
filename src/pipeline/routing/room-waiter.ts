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

  /** Takes room for the message, or resolves to why there is none. */
  async waitForRoom(stops: Demand[], message: Message, heldSince: number): Promise<Shortage | undefined> {
    const { capacity } = this;
    const recount = async (): Promise<Shortage | undefined> => {
      await this.allConfirmed();
      await capacity.count(stops);
      return capacity.shortage(stops, message);
    };
    let shortage = capacity.hasCounted(stops, Date.now() - countLifeMs)
      ? capacity.shortage(stops, message)
      : await recount();
    let movedAt = Date.now();
    for (
      let pause = 0;
      shortage?.draining && !this.givenUp.has(shortage.queue) && !this.isStopped();
      pause = pollMs
    ) {
      if (Date.now() - movedAt > stalledMs || Date.now() - heldSince > longestHoldMs)
        this.givenUp.add(shortage.queue);
      const { ready } = shortage;
      await delay(pause);
      shortage = await recount();
      if (shortage?.ready !== ready) movedAt = Date.now();
    }
    if (!shortage) capacity.take(stops, message);
    return shortage;
  }
}
