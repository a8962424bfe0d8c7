import pLimit from 'p-limit';
import type { Received } from '../broker/amqp/channel';
import type { QueueAddress } from '../broker/broker';
import { skipped, type DeliveryResult } from '../broker/publishing/delivery-result';
import type { QueueDetails } from '../broker/reading/queue-details';
import type { Recording } from '../files/history/recording';
import { asNumber, header } from '../message/headers';
import type { Message } from '../message/message';
import { describeError, toError } from '../base/problem';
import { count } from '../base/wording';
import { ToBroker } from './destinations/broker';
import { emptyOutcome, type Outcome } from './outcome';
import type { JobContext } from './job';

/** How often a quorum queue has had this message back. On a first delivery, the header is a stale one. */
export function returnsSoFar({ redelivered, message }: Pick<Received, 'redelivered' | 'message'>): number {
  return redelivered ? (asNumber(header(message, 'x-delivery-count')) ?? 0) : 0;
}

export interface Recount {
  /** How many fewer messages the queue has than it should. */
  shortfall: number;
  /** Whether others were publishing to it. */
  busy: boolean;
}

/**
 * Keeps a quorum queue's delivery limit from dropping what we read. A message on its last delivery is saved to
 * disk and replaced by a copy at the tail. While the limit is unknown, every message is saved until a recount
 * shows that all came back.
 */
export class DeliveryLimitGuard {
  /** A full disk. It stops the job, but not the rescue of what is already held. */
  failure: Error | undefined;
  private recording: Recording | undefined;
  private readonly inTurn = pLimit(1);
  private tail: Promise<ToBroker> | undefined;
  private readonly copies = new Map<number, Message>();
  private readonly tailOutcome = emptyOutcome();
  private rerouted = false;
  private rescued = 0;
  private doomed = 0;
  private whyDoomed = '';
  private keptReturned = false;

  constructor(
    private readonly source: QueueAddress,
    private readonly queueDetails: QueueDetails,
    private readonly context: JobContext,
  ) {}

  /** Called as soon as messages arrive, because from then on a crash would drop them. */
  async protect(batch: Received[]): Promise<void> {
    if (this.queueDetails.deliveryLimit) await this.save(batch.filter((each) => this.isLast(each)));
  }

  /** Called for messages that stay in the queue. Returns those that a copy has replaced, to be acked. */
  async rescue(staying: Received[]): Promise<Received[]> {
    const limit = this.queueDetails.deliveryLimit;
    if (!limit?.spentByReading) return [];
    this.keptReturned ||= staying.some(({ redelivered }) => redelivered);
    if (!limit.known)
      await this.save(
        staying.filter((each) => !this.isLast(each)),
        false,
      );
    const last = staying.filter((each) => this.isLast(each));
    if (last.length === 0) return [];
    const results = await this.copyToTail(last);
    return last.filter(({ message, tag }, index) => {
      const result = results[index];
      const copy = this.copies.get(tag);
      this.copies.delete(tag);
      if (result?.kind === 'safe' && copy) {
        this.rescued++;
        this.rerouted ||= copy.exchange !== message.exchange;
        this.context.onRescued?.(message, tag, copy);
        return true;
      }
      this.doomed++;
      if (result && 'reason' in result) this.whyDoomed = result.reason;
      return false;
    });
  }

  /** Whether only a count can tell that nothing was dropped. */
  get needsRecount(): boolean {
    const limit = this.queueDetails.deliveryLimit;
    return limit !== undefined && limit.spentByReading && !limit.known;
  }

  /** Called before the messages are handed back, with any that a failure left unhandled. */
  async lastChance(unhandled: Received[]): Promise<void> {
    const limit = this.queueDetails.deliveryLimit;
    if (limit) await this.save(unhandled.filter((each) => !limit.known || this.isLast(each)));
    await this.inTurn(() => this.recording?.flush()).catch(
      (error: unknown) => (this.failure ??= toError(error)),
    );
  }

  /** @param recount Undefined if the queue could not be counted again. */
  async finish(outcome: Outcome, recount: Recount | undefined): Promise<void> {
    await (await this.tail?.catch(() => undefined))?.close();
    const { recording, rescued } = this;
    const copies = recording && !this.failure ? `Copies are in ${recording.path}.` : 'Saving copies failed.';
    const danger = this.danger(recount);
    // On a busy queue, a message that arrives just then would hide one that was dropped.
    const inDoubt = !danger && this.needsRecount && this.keptReturned && recount?.busy === true;
    const sentences = [
      rescued > 0 &&
        `${count(rescued)} had reached the delivery limit and moved to the tail of "${this.source.queue}", as a confirmed copy whose delivery count starts again.`,
      this.rerouted && 'The copies came through another exchange than the originals.',
      rescued > 0 && this.queueDetails.expiresMessages && 'Their time to live has started again.',
      ...this.tailOutcome.notices,
      danger && `${danger} ${copies}`,
      inDoubt &&
        `New messages kept arriving, so the queue's length does not show whether all that were read are back in it. ${copies}`,
    ].filter((sentence) => typeof sentence === 'string');
    const atRisk = danger !== undefined;
    outcome.atRisk ||= atRisk;
    for (const sentence of sentences) outcome.notices.add(sentence);
    if (atRisk || inDoubt || (rescued > 0 && !this.context.sensitive)) {
      await recording?.finish({
        status: atRisk ? 'incomplete' : 'done',
        summary: sentences.join(' '),
        pinned: atRisk,
      });
    } else {
      await recording?.discard();
    }
  }

  /** Says which messages the broker has dropped, or may have. */
  private danger(recount: Recount | undefined): string | undefined {
    const { doomed } = this;
    const them = (messages: number): string => (messages === 1 ? 'it' : 'them');
    if (doomed > 0) {
      const fate = this.queueDetails.deadLetters ? 'dead-letters' : 'drops';
      return `${count(doomed)} had reached the delivery limit, so the broker now ${fate} ${them(doomed)}. ${this.whyDoomed}`;
    }
    if (!this.recording && !this.failure) return undefined;
    if (!recount)
      return 'The queue could not be counted again, and its delivery limit may have dropped messages.';
    const { shortfall } = recount;
    if (shortfall === 0 || !this.needsRecount) return undefined;
    return `${count(shortfall)} did not come back to the queue: a consumer, a TTL or the delivery limit took ${them(shortfall)}.`;
  }

  private isLast(received: Received): boolean {
    return returnsSoFar(received) >= (this.queueDetails.deliveryLimit?.returns ?? Infinity);
  }

  private async save(messages: Received[], flush = true): Promise<void> {
    if (messages.length === 0) return;
    const { broker, queue } = this.source;
    await this.inTurn(async () => {
      this.recording ??= await this.context.store.begin({
        action: 'Safety copy',
        // So that it is never pruned if this process dies.
        pinned: true,
        ...broker.place,
        queue,
      });
      await this.recording.save(
        messages.map(({ message }) => message),
        flush,
      );
    }).catch((error: unknown) => (this.failure ??= toError(error)));
  }

  private async copyToTail(messages: Received[]): Promise<DeliveryResult[]> {
    const { broker, queue } = this.source;
    try {
      this.tail ??= (async () => {
        const tail = new ToBroker(
          broker,
          { kind: 'queue', queue },
          // Left alone, the message would be dropped, so even an imperfect route is taken.
          {
            onAddressed: ({ position }, copy) => this.copies.set(position, copy),
            acceptsLoss: () => true,
            sourceQueue: queue,
          },
        );
        await tail.open(this.tailOutcome).catch(async (error: unknown) => {
          await tail.close();
          throw error;
        });
        return tail;
      })();
      const tail = await this.tail;
      const results = await tail.deliver(
        messages.map(({ message, tag }) => ({ message, position: tag, queue, remove: true })),
      );
      this.whyDoomed = tail.failure?.message ?? this.whyDoomed;
      return results;
    } catch (error) {
      this.whyDoomed = describeError(error);
      return messages.map(() => skipped);
    }
  }
}
