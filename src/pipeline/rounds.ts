import type { DeliveryResult } from '../broker/publishing/delivery-result';
import { fingerprint } from '../message/fingerprint';
import type { Message } from '../message/message';
import { Multiset } from '../base/multiset';
import { Problem } from '../base/problem';
import type { Destination, SelectedMessage } from './destinations/destination';
import type { Outcome } from './outcome';
import type { Selector } from './selectors';
import { Throttle } from './throttle';

/** Reads all of a job's queue into a destination, between two rounds, and leaves it there. */
export type Look = (destination: Destination) => Promise<Outcome>;

/** Lets a job take only so many messages, and then decides whether it goes on. */
export interface Stages {
  /** How many more messages the current stage takes. */
  readonly room: number;
  took(message: Message): void;
  /** Whether the job itself has sent this message, which has since come back. */
  isOwn(message: Message): boolean;
  /** Asked after each stage but the last, while no message is held. Undefined begins the next. */
  whyStop(look: Look): Promise<string | undefined>;
}

interface Options {
  outcome: Outcome;
  limit: number;
  /** Messages a second, and how long a read may last at that pace. */
  pace?: { rate: number; roundMs: number };
  stages?: Stages;
  look: Look;
}

/**
 * Splits a job into several reads, so that it holds no message while it waits: for the next stage, or for so long
 * under a rate limit that it would meet the consumer timeout. It stands in for the job's selector and destination,
 * ends the read when a round is over, and asks for another that goes on from there.
 */
export class Rounds implements Selector, Destination {
  readonly wanted: number | undefined;
  private readonly throttle: Throttle | undefined;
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
    private readonly options: Options,
  ) {
    this.wanted = selector.wanted;
    this.throttle = options.pace && new Throttle(options.pace.rate);
  }

  /** A stage reads no further than it must, as what it hands back may cost a delivery. */
  get depth(): number | undefined {
    const { stages } = this.options;
    if (!stages) return this.selector.depth;
    return Math.min(this.selector.depth ?? Infinity, this.passed.size + this.owed.size + stages.room);
  }

  get failure(): Error | undefined {
    return this.destination.failure;
  }

  async open(outcome: Outcome, signal?: AbortSignal): Promise<void> {
    this.signal = signal;
    await this.destination.open?.(outcome, signal);
  }

  takes(message: Message): boolean {
    const { pace, stages } = this.options;
    this.roundEnds ??= Date.now() + (pace?.roundMs ?? Infinity);
    if (stages?.isOwn(message)) return false;
    const key = fingerprint(message);
    if (this.ahead.take(key)) return false;
    if (this.owed.take(key)) return true;
    if (this.exhausted() || this.stageIsFull()) return false;
    this.judged++;
    this.advancedThisRound = true;
    const taken = this.selector.takes(message);
    if (taken) stages?.took(message);
    else this.passed.add(key);
    return taken;
  }

  satisfied(): boolean {
    return this.roundIsOver() || ((this.exhausted() || this.stageIsFull()) && this.owed.size === 0);
  }

  async deliver(batch: SelectedMessage[]): Promise<DeliveryResult[]> {
    const stopped = (): boolean =>
      this.signal?.aborted === true || (this.failure ?? this.options.outcome.error) !== undefined;
    const results = await (this.throttle?.deliver(
      this.destination,
      batch,
      () => stopped() || this.roundIsOver(),
    ) ?? this.destination.deliver(batch));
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

  async again(): Promise<boolean> {
    const { outcome, stages, look } = this.options;
    if (stages && this.stageIsFull() && this.owed.size === 0 && !this.exhausted()) {
      outcome.stopped = await stages.whyStop(look);
      if (outcome.stopped !== undefined || outcome.error || this.signal?.aborted) return false;
    } else if (this.roundIsOver() && (this.owed.size > 0 || !this.exhausted())) {
      if (!this.advancedThisRound) {
        outcome.error = new Problem(
          "The queue's consumer timeout is too short to get any further. Try without a rate limit.",
        );
        return false;
      }
      // What was skipped at the end of the round has its turn in the next.
      outcome.kept -= this.skippedThisRound;
    } else if (await this.selector.again?.()) {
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

  private stageIsFull(): boolean {
    return (this.options.stages?.room ?? Infinity) <= 0;
  }

  private roundIsOver(): boolean {
    return Date.now() > (this.roundEnds ?? Infinity);
  }

  private exhausted(): boolean {
    const { outcome, limit } = this.options;
    return this.judged >= Math.min(outcome.total ?? Infinity, limit) || this.selector.satisfied?.() === true;
  }
}
