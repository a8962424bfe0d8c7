import type { DeliveryResult } from '../broker/publishing/delivery-result';
import type { Message } from '../message/message';
import { toError } from '../base/problem';
import type { Pace } from './pace';

const most = { messages: 1000, bytes: 8 * 2 ** 20 };
const largestBatch = 250;

interface Batch<T> {
  items: T[];
  answered: Promise<unknown>;
  results?: DeliveryResult[];
}

interface Steps<T> {
  deliver(items: T[]): Promise<DeliveryResult[]>;
  settle(items: T[], results: DeliveryResult[]): void | Promise<void>;
}

const bytesOf = (items: { message: Message }[]): number =>
  items.reduce((sum, { message }) => sum + message.body.length, 0);

/**
 * Messages that wait for their turn or for their results. They are settled in order, as many at once as have their
 * answer, so that one flush to disk serves many.
 */
export class Backlog<T extends { message: Message }> {
  /** How many are not settled yet. */
  size = 0;
  private readonly unsent: T[] = [];
  private readonly batches: Batch<T>[] = [];
  private bytes = 0;
  private step: Promise<void> | undefined;
  private failure: Error | undefined;

  /** @param pace Without it, messages are delivered as soon as they are added. */
  constructor(
    private readonly steps: Steps<T>,
    private readonly pace?: Pace,
  ) {}

  /** Resolves when there is room for more. */
  async add(items: T[]): Promise<void> {
    this.unsent.push(...items);
    this.size += items.length;
    this.bytes += bytesOf(items);
    this.send();
    while (this.step && (this.size > most.messages || this.bytes > most.bytes)) await this.step;
    if (this.failure) throw this.failure;
  }

  async drain(): Promise<void> {
    while (this.step) await this.step;
    if (this.failure) throw this.failure;
  }

  private send(): void {
    while (!this.failure) {
      const items = this.unsent.splice(0, Math.min(this.pace?.nextBatch ?? Infinity, largestBatch));
      if (items.length === 0) break;
      const onAnswer = this.pace?.sent(items.length);
      const answered = this.steps.deliver(items).then((results) => {
        batch.results = results;
        onAnswer?.();
        this.send();
      });
      const batch: Batch<T> = { items, answered };
      this.batches.push(batch);
    }
    this.advance();
  }

  private advance(): void {
    if (this.step ?? this.failure ?? this.batches.length === 0) return;
    this.step = this.settleAnswered()
      .catch((error: unknown) => void (this.failure = toError(error)))
      .finally(() => {
        this.step = undefined;
        this.advance();
      });
  }

  private async settleAnswered(): Promise<void> {
    await this.batches[0]?.answered;
    const waiting = this.batches.findIndex(({ results }) => !results);
    const ready = this.batches.splice(0, waiting < 0 ? this.batches.length : waiting);
    const items = ready.flatMap((batch) => batch.items);
    await this.steps.settle(
      items,
      ready.flatMap(({ results = [] }) => results),
    );
    this.size -= items.length;
    this.bytes -= bytesOf(items);
  }
}
