import type { Received } from '../broker/amqp/channel';
import type { DeliveryResult } from '../broker/publishing/delivery-result';
import type { Journal } from '../files/history/journal';
import { fingerprint } from '../message/fingerprint';

/**
 * Keeps a journal of the messages of one read that a crash would leave in doubt: from just before each is published
 * until the broker is known to have taken its ack. Each method throws if the journal cannot be written.
 */
export class Doubts {
  private readonly sent = new Map<number, string>();
  /** In the order of their acks. Undefined stands for the ack of a message that was never in doubt. */
  private readonly acked: (string | undefined)[] = [];
  private proven = 0;

  constructor(private readonly journal: Journal) {}

  sending(messages: Received[]): void {
    const sent = messages.map(({ tag, message }) => {
      const print = fingerprint(message);
      this.sent.set(tag, print);
      return print;
    });
    this.journal.note({ sent });
  }

  answered(messages: Received[], results: DeliveryResult[]): void {
    const unsent = messages.filter((_, index) => ['refused', 'skipped'].includes(results[index]?.kind ?? ''));
    this.journal.note({ unsent: unsent.flatMap((each) => this.take(each) ?? []) });
  }

  acking(messages: Received[]): void {
    this.acked.push(...messages.map((each) => this.take(each)));
  }

  /** @param acks How many of this read's acks are proven. */
  prove(acks: number): void {
    const removed = this.acked.splice(0, Math.max(0, acks - this.proven));
    this.proven += removed.length;
    this.journal.note({ removed: removed.filter((print) => print !== undefined) });
  }

  private take({ tag }: Received): string | undefined {
    const print = this.sent.get(tag);
    this.sent.delete(tag);
    return print;
  }
}
