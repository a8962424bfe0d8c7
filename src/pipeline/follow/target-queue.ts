/**
 * Tells from a target's counts alone how many of our messages may still wait in it. Others publish to it too, so it
 * need never be empty: ours have left once as many have left as it held after the last of them.
 */
export class TargetQueue {
  /** Undefined while the queue cannot be counted. */
  waiting: number | undefined = 0;
  /** How many must leave until ours have. Undefined until the first count after a publish. */
  private ahead: number | undefined;
  private ready = 0;

  sent(): void {
    this.waiting = (this.waiting ?? 0) + 1;
    this.ahead = undefined;
  }

  /** Returns whether ours have come nearer to leaving since the last count. */
  counted(ready: number | undefined): boolean {
    if (ready === undefined) {
      this.waiting = undefined;
      return false;
    }
    const wasWaiting = Boolean(this.waiting);
    const left = this.ahead === undefined ? 0 : Math.max(0, this.ready - ready);
    this.ahead = Math.max(0, Math.min(ready, (this.ahead ?? ready) - left));
    this.waiting = Math.min(this.waiting ?? 0, this.ahead);
    this.ready = ready;
    return wasWaiting && left > 0;
  }
}
