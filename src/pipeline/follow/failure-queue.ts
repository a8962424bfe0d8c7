import type { QueueCounts } from '../../broker/amqp/channel';
import type { FailureQueueResult } from '../../files/history/replay-result';

/** A queue that failures go to. Its counts tell when it is worth reading, and reading tells whose they are. */
export class FailureQueue {
  /** Set once reading it has turned out to cost too much. */
  isUnreadable = false;
  expires = false;
  causes = new Map<string, number>();
  ready = 0;
  private arrived = 0;
  private explained = 0;
  private failedAgain = 0;
  private lowCounts = 0;
  private drained = false;
  private hasConsumers = false;

  /** @param level How many messages it would have if none had arrived. */
  constructor(
    readonly name: string,
    readonly level: () => number,
  ) {}

  get isUnexplained(): boolean {
    return this.arrived > this.explained || this.drained;
  }

  /** Returns whether it has grown since the last count. */
  counted({ ready, consumers }: QueueCounts): boolean {
    const surplus = ready - this.level();
    const hasGrown = surplus > this.arrived;
    this.ready = ready;
    this.hasConsumers = consumers > 0;
    this.arrived = Math.max(this.arrived, surplus);
    // One low count may be of messages on their way back from a read.
    this.lowCounts = surplus < this.arrived || consumers > 0 ? this.lowCounts + 1 : 0;
    this.drained ||= this.lowCounts > 1;
    return hasGrown;
  }

  /** @param causes Those of our messages in it, with their counts. */
  read(total: number, causes: Map<string, number>): void {
    const found = [...causes.values()].reduce((sum, each) => sum + each, 0);
    if (found >= this.failedAgain) [this.failedAgain, this.causes] = [found, causes];
    this.lowCounts = 0;
    this.explained = this.arrived = Math.max(this.arrived, total - this.level());
    // What a consumer has taken, no read can find.
    this.drained &&= this.hasConsumers;
  }

  result(): FailureQueueResult {
    const { name: queue, failedAgain, drained, expires } = this;
    const unread = this.arrived - this.explained;
    return {
      queue,
      failedAgain,
      others: Math.max(0, this.explained - failedAgain),
      unread,
      drained,
      expires,
    };
  }
}
