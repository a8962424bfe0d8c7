import type { Channel } from '../amqp/channel';

/** An ack that was proven this shortly before a consumer timeout may have reached the queue after it. */
const timeoutRaceMs = 500;

/** Sends acks in as few frames as it can, and counts them. */
export class AckSender {
  sent = 0;
  /** How many of those the broker is known to have taken. AMQP has no reply to an ack. */
  proven = 0;
  /** Every tag up to this one is acked. */
  private floor = 0;
  private readonly recentProofs: { at: number; provenBefore: number }[] = [];
  private takenBack = false;
  /** Set from the first transaction on, as a channel cannot go back to plain acks. */
  private commits: Promise<void> | undefined;
  private uncommitted: number[] = [];

  constructor(private readonly channel: Channel) {}

  send(tags: number[]): void {
    if (this.commits) return this.commit(tags);
    this.sent += tags.length;
    this.write(tags);
  }

  /**
   * Sends acks in a transaction, whose reply proves them. It also makes one command of them for a quorum queue: a
   * channel that has sent it many commands buffers the rest, and drops them when it closes.
   */
  commit(tags: number[]): void {
    if (tags.length === 0) return;
    this.sent += tags.length;
    this.uncommitted.push(...tags);
    this.commits = (this.commits ?? Promise.resolve()).then(async () => {
      const [batch, { sent }] = [this.uncommitted.splice(0), this];
      if (batch.length === 0) return;
      await this.channel.inTransaction(() => this.write(batch));
      this.prove(sent);
    });
    // The reader hears of a failure from the channel.
    this.commits.catch(() => undefined);
  }

  /** Resolves when every ack is on its way, so that what is sent next cannot overtake one. */
  async flushed(): Promise<void> {
    await this.commits;
  }

  /** Sends the last acks of a read, and with `requeue` hands back all other messages. */
  async finish(tags: number[], { atomic, requeue }: { atomic: boolean; requeue: boolean }): Promise<void> {
    await this.commits;
    const settle = (): void => {
      this.sent += tags.length;
      this.write(tags);
      if (requeue) this.channel.requeueAll();
    };
    if (this.commits ?? (atomic && tags.length > 0)) await this.channel.inTransaction(settle);
    else settle();
  }

  prove(acks: number): void {
    if (this.takenBack || acks <= this.proven) return;
    this.forgetOldProofs();
    const at = Date.now();
    if (this.recentProofs.at(-1)?.at !== at) this.recentProofs.push({ at, provenBefore: this.proven });
    this.proven = acks;
  }

  /** The broker has taken its messages back. From 4.3 the channel may stay open, and accept acks that do nothing. */
  onTakenBack(): void {
    this.forgetOldProofs();
    this.proven = this.recentProofs[0]?.provenBefore ?? this.proven;
    this.takenBack = true;
  }

  private forgetOldProofs(): void {
    while ((this.recentProofs[0]?.at ?? Infinity) < Date.now() - timeoutRaceMs) this.recentProofs.shift();
  }

  private write(tags: number[]): void {
    const sorted = tags.toSorted((a, b) => a - b);
    let run = 0;
    while (sorted[run] === this.floor + run + 1) run++;
    if (run > 0) this.channel.ack((this.floor += run), true);
    for (const tag of sorted.slice(run)) this.channel.ack(tag, false);
  }
}
