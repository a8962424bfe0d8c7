import { describeError } from '../../base/problem';
import { count, formatDuration, oneLine } from '../../base/wording';
import { drainedQueue, totalOf } from '../../files/history/replay-result';
import type { Message } from '../../message/message';
import type { Context } from '../outcome';
import type { Look, Stages } from '../rounds';
import type { Follower } from './follower';
import { waitForResult } from './wait';

const firstStages = [1, 10, 100];
const maxEmptyRounds = 10;

/** Each stage reads past what stays in the queue, so there are at most ten batches unless they would be huge. */
const batchSize = (total: number): number => Math.min(10_000, Math.max(1000, Math.ceil(total / 10)));

export function stageCount(total: number): number {
  let [stages, left] = [0, total];
  for (; left > 0; stages++) left -= firstStages[stages] ?? batchSize(total);
  return stages;
}

export interface StageContext extends Context {
  /** Hears of each wait, with what cuts it short. */
  onStageWait?(goOn: () => void): void;
}

interface Options {
  total: number;
  seconds: number;
  /** Whether a message can be sent at all. One that cannot takes no room in a stage. */
  isSendable(message: Message): boolean;
}

export const nobodyConsumes = (queues: string[], seconds: number): string =>
  `${oneLine(queues.map((queue) => `"${queue}"`).join(', '), 200)} ${queues.length === 1 ? 'has' : 'have'} not got shorter in ${formatDuration(seconds * 1000)}. Consumers are missing, or do not keep up.`;

/** A replay of 1, 10 and 100 messages and then of batches, which goes on only while they are taken and stay away. */
export class ReplayStages implements Stages {
  room = 1;
  private stage = 0;
  private emptyRounds = 0;
  private before = { sent: 0, failed: 0 };

  constructor(
    private readonly follower: Follower,
    private readonly options: Options,
    private readonly context: StageContext,
  ) {}

  isOwn(message: Message): boolean {
    return this.follower.own.isMarked(message);
  }

  took(message: Message): void {
    if (this.options.isSendable(message)) this.room--;
  }

  async whyStop(lookAtSource: Look): Promise<string | undefined> {
    if (this.follower.sentCount === this.before.sent) {
      // All were refused, so the stage is tried again on those behind them.
      this.room = Math.max(this.size, Math.min(2 ** ++this.emptyRounds, 100));
      return this.emptyRounds < maxEmptyRounds ? undefined : 'Many messages in a row could not be sent.';
    }
    this.emptyRounds = 0;
    const why = await this.judge(lookAtSource).catch(
      (error: unknown) => `The messages could not be followed. ${describeError(error)}`,
    );
    this.before = { sent: this.follower.sentCount, failed: totalOf(this.follower.result(), 'failedAgain') };
    this.stage++;
    this.room = this.size;
    return why;
  }

  private get size(): number {
    return firstStages[this.stage] ?? batchSize(this.options.total);
  }

  private async judge(lookAtSource: Look): Promise<string | undefined> {
    const { follower, before, context } = this;
    const { seconds, total } = this.options;
    const sent = follower.sentCount;
    // A late batch that fails must not hide behind the good ones before it.
    const matters = (failures: number): boolean =>
      failures > sent / 10 || failures - before.failed > (sent - before.sent) / 10;
    const skip = new AbortController();
    const signal = AbortSignal.any([skip.signal, ...(context.signal ? [context.signal] : [])]);
    context.onStageWait?.(() => skip.abort());
    const { standsStill } = await waitForResult(follower, {
      ...{ seconds, matters, signal, lookAtSource, untilTaken: true, endsEarly: true },
      lingers: this.stage < firstStages.length,
      onCount(_result, secondsLeft) {
        const pause =
          secondsLeft === undefined
            ? 'waiting for them to be taken'
            : `watching for failures, ${secondsLeft} s left`;
        context.onProgress?.({ read: sent, done: sent, total, pause });
      },
    }).catch((error: unknown) => {
      if (!signal.aborted) throw error;
      return { standsStill: false };
    });
    if (signal.aborted) return undefined;
    const result = follower.result();
    const [failed, unread] = [totalOf(result, 'failedAgain'), totalOf(result, 'unread')];
    if (matters(failed)) return 'More than a tenth of the replayed messages failed again.';
    if (matters(failed + unread))
      return `${count(unread, 'new dead letter')} could not be read, and may have come from this replay.`;
    const drained = drainedQueue(result);
    if (drained !== undefined)
      return `Failures cannot be seen, as something else takes messages from "${oneLine(drained)}".`;
    return standsStill ? nobodyConsumes(follower.waitingIn, seconds) : undefined;
  }
}
