import type { DeliveryResult } from '../broker/publishing/delivery-result';
import { fingerprint } from '../message/fingerprint';
import type { Message } from '../message/message';
import { Multiset } from '../base/multiset';
import { Problem } from '../base/problem';
import type { Destination, SelectedMessage } from './destinations/destination';
import type { Outcome } from './outcome';
import type { Selector } from './selectors';
import { Throttle } from './throttle';

/**
 * A rate limit that never holds a message long enough to meet the consumer timeout. It stands in for a job's
 * selector and destination, ends the read when a round is over, and asks for another that goes on from there.
 */
export class Rounds implements Selector, Destination {
  readonly wanted: number | undefined;
  readonly depth: number | undefined;
  private readonly throttle: Throttle;
  private roundEnds: number | undefined;
  /** Messages that are dealt with and still in the queue; and those of them that this round has yet to meet. */
  private passed = new Multiset();
  private ahead = new Multiset();
  /** Selected, but not due before their round ended. */
  private readonly owed = new Multiset();
  private skippedThisRound = 0;
  private advancedThisRound = false;
  private judged = 0;
  private signal: AbortSignal | undefined;

  constructor(
    private readonly selector: Selector,
    private readonly destination: Destination,
    private readonly options: { rate: number; roundMs: number; outcome: Outcome; limit: number },
  ) {
    this.wanted = selector.wanted;
    this.depth = selector.depth;
    this.throttle = new Throttle(options.rate);
  }

  get failure(): Error | undefined {
    return this.destination.failure;
  }

  async open(outcome: Outcome, signal?: AbortSignal): Promise<void> {
    this.signal = signal;
    await this.destination.open?.(outcome, signal);
  }

  takes(message: Message): boolean {
    this.roundEnds ??= Date.now() + this.options.roundMs;
    const key = fingerprint(message);
    if (this.ahead.take(key)) return false;
    if (this.owed.take(key)) return true;
    if (this.exhausted()) return false;
    this.judged++;
    this.advancedThisRound = true;
    const taken = this.selector.takes(message);
    if (!taken) this.passed.add(key);
    return taken;
  }

  satisfied(): boolean {
    return this.roundIsOver() || (this.exhausted() && this.owed.size === 0);
  }

  async deliver(batch: SelectedMessage[]): Promise<DeliveryResult[]> {
    const stopped = (): boolean =>
      this.signal?.aborted === true || (this.failure ?? this.options.outcome.error) !== undefined;
    const results = await this.throttle.deliver(
      this.destination,
      batch,
      () => stopped() || this.roundIsOver(),
    );
    batch.forEach(({ message, remove }, index) => {
      const kind = results[index]?.kind;
      if (kind === 'skipped') this.skippedThisRound++;
      else this.advancedThisRound = true;
      if (kind === 'skipped') this.owed.add(fingerprint(message));
      else if (kind !== 'safe' || !remove) this.passed.add(fingerprint(message));
    });
    return results;
  }

  /** A message that stays in the queue is from now on known by its copy. */
  replaced(message: Message, copy: Message): void {
    const key = fingerprint(message);
    [this.owed, this.passed].find((set) => set.take(key))?.add(fingerprint(copy));
  }

  again(): boolean {
    const { outcome } = this.options;
    if (this.roundIsOver() && (this.owed.size > 0 || !this.exhausted())) {
      if (!this.advancedThisRound) {
        outcome.error = new Problem(
          "The queue's consumer timeout is too short to get any further. Try without a rate limit.",
        );
        return false;
      }
      // What was skipped at the end of the round has its turn in the next.
      outcome.kept -= this.skippedThisRound;
    } else if (this.selector.again?.()) {
      [this.passed, this.judged] = [new Multiset(), 0];
    } else {
      outcome.missing += this.owed.size - this.skippedThisRound;
      return false;
    }
    this.ahead = this.passed.copy();
    this.roundEnds = undefined;
    this.skippedThisRound = 0;
    this.advancedThisRound = false;
    return true;
  }

  async close(): Promise<void> {
    await this.destination.close?.();
  }

  private roundIsOver(): boolean {
    return Date.now() > (this.roundEnds ?? Infinity);
  }

  private exhausted(): boolean {
    const { outcome, limit } = this.options;
    return this.judged >= Math.min(outcome.total ?? Infinity, limit) || this.selector.satisfied?.() === true;
  }
}
