/** The time over which answers are counted. */
const spanMs = { least: 250, most: 10_000 };

/**
 * How many messages a destination may have unanswered: about half a second's worth. A slow one so gets few at a time,
 * their originals are acked as it goes, and a crash leaves few in doubt. A fast one soon gets all that there is.
 */
export class Pace {
  private unanswered = 0;
  private fastestMs = Infinity;
  private readonly answers: { at: number; messages: number }[] = [];
  private answeredLately = 0;

  /** How many to deliver in the next call. None while the destination has enough. */
  get nextBatch(): number {
    // On a slow link, the span must still cover a few round trips.
    const since = performance.now() - Math.min(Math.max(spanMs.least, this.fastestMs * 3), spanMs.most);
    while ((this.answers[0]?.at ?? Infinity) < since)
      this.answeredLately -= this.answers.shift()?.messages ?? 0;
    const window = Math.max(1, this.answeredLately * 2);
    // A batch is answered only as a whole, so several small ones are under way.
    return Math.max(0, Math.min(window - this.unanswered, Math.ceil(window / 4)));
  }

  /** Returns the function to call when these messages have been answered. */
  sent(messages: number): () => void {
    const sentAt = performance.now();
    this.unanswered += messages;
    return () => {
      const at = performance.now();
      this.fastestMs = Math.min(this.fastestMs, at - sentAt);
      this.unanswered -= messages;
      this.answeredLately += messages;
      this.answers.push({ at, messages });
    };
  }
}
