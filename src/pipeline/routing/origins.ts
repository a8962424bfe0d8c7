import { exchangeLabel, oneLine } from '../../base/wording';
import type { VirtualHost } from '../../topology/virtual-host';
import type { Routed } from '../target';
import type { BrokerChecks } from './broker-checks';

/** A message that is not sent. */
export interface Unsent {
  reason: string;
  /** Whether a target of the user's choice would take it. */
  needsTarget: boolean;
}

const advice = 'Choose a target for such messages.';

export const originUnknown: Unsent = {
  reason: 'The origin is unknown. Move such messages to a target of your choice.',
  needsTarget: true,
};

/** Checks the origins of a replay against what the broker has, as a framework's record may be a guess, or old. */
export class Origins {
  private readonly known = new Map<string, { queue?: string } | Unsent>();

  constructor(
    private readonly checks: BrokerChecks,
    private readonly fallbackQueue: string | undefined,
  ) {}

  async check(batch: (Routed | undefined)[], host: VirtualHost | undefined): Promise<(Routed | Unsent)[]> {
    const checked: (Routed | Unsent)[] = [];
    for (const routed of batch) {
      if (!routed || routed.obstacle) {
        checked.push(routed ?? originUnknown);
        continue;
      }
      const queues = routed.guesses ?? (routed.queue === undefined ? [] : [routed.queue]);
      const key = queues.length > 0 ? `q${queues.join('\0')}` : `x${routed.message.exchange}`;
      const found = this.known.get(key) ?? (await this.find(queues, routed.message.exchange, host));
      this.known.set(key, found);
      const queue = 'reason' in found ? this.fallbackQueue : found.queue;
      checked.push(
        'reason' in found && queue === undefined
          ? found
          : queue === routed.queue
            ? routed
            : { ...routed, queue },
      );
    }
    return checked;
  }

  private async find(
    queues: string[],
    exchange: string,
    host: VirtualHost | undefined,
  ): Promise<{ queue?: string } | Unsent> {
    for (const queue of queues)
      if (host ? await host.queue(queue) : (await this.checks.firstCount(queue)) !== 'missing')
        return { queue };
    if (queues[0] !== undefined)
      return {
        reason: `There is no queue "${oneLine(queues[0])}", where it seems to have failed. ${advice}`,
        needsTarget: true,
      };
    const isGone = exchange !== '' && host !== undefined && !(await host.exchange(exchange));
    return isGone
      ? {
          reason: `There is no ${exchangeLabel(oneLine(exchange))}, which it came through. ${advice}`,
          needsTarget: true,
        }
      : {};
  }
}
