import type { DeliveryResult } from '../broker/publishing/delivery-result';
import type { Message } from '../message/message';
import { toError } from '../base/problem';

const most = { messages: 1000, bytes: 8 * 2 ** 20 };

interface Batch<T> {
  items: T[];
  bytes: number;
  answered: Promise<unknown>;
  results?: DeliveryResult[];
}

/**
 * Batches that wait for their results. They are settled in order, as many at once as have their answer, so
 * that one flush to disk serves many.
 */
export class Backlog<T extends { message: Message }> {
  private readonly batches: Batch<T>[] = [];
  private messages = 0;
  private bytes = 0;
  private step: Promise<void> | undefined;
  private failure: Error | undefined;

  constructor(private readonly settle: (items: T[], results: DeliveryResult[]) => void | Promise<void>) {}

  /** Resolves when there is room for more. */
  async add(items: T[], results: Promise<DeliveryResult[]>): Promise<void> {
    const bytes = items.reduce((sum, { message }) => sum + message.body.length, 0);
    const batch: Batch<T> = { items, bytes, answered: results.then((answer) => (batch.results = answer)) };
    this.batches.push(batch);
    this.messages += items.length;
    this.bytes += bytes;
    this.advance();
    while (this.step && (this.messages > most.messages || this.bytes > most.bytes)) await this.step;
    if (this.failure) throw this.failure;
  }

  async drain(): Promise<void> {
    while (this.step) await this.step;
    if (this.failure) throw this.failure;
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
    await this.settle(
      items,
      ready.flatMap(({ results = [] }) => results),
    );
    this.messages -= items.length;
    for (const { bytes } of ready) this.bytes -= bytes;
  }
}
