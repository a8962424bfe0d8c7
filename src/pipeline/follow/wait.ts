import { totalOf, type ReplayResult } from '../../files/history/replay-result';
import type { Look } from '../rounds';
import type { Follower } from './follower';

export interface Wait {
  /** How long to go on counting, and how long targets may stand still. */
  seconds: number;
  /** Waits first until the messages have been taken. */
  untilTaken: boolean;
  /** Whether to go on for `seconds` after that. Where the targets cannot be counted, it always does. */
  lingers: boolean;
  /** Whether so many failures would matter. Fewer are not worth a read. */
  matters(failures: number): boolean;
  /** Ends the wait as soon as the failures matter. */
  endsEarly: boolean;
  signal?: AbortSignal;
  lookAtSource?: Look;
  onCount?(result: ReplayResult, secondsLeft: number | undefined): void;
}

/** Follows the messages for a while. A queue is read at most twice: when it has first grown, and at the end. */
export async function waitForResult(follower: Follower, wait: Wait): Promise<{ standsStill: boolean }> {
  const { seconds, signal, lookAtSource } = wait;
  let movedAt = Date.now();
  let endsAt = wait.untilTaken ? undefined : movedAt + seconds * 1000;
  let [hasRead, standsStill] = [false, false];
  const isWorthReading = (result: ReplayResult): boolean =>
    result.queues.some(({ drained }) => drained) ||
    wait.matters(totalOf(result, 'failedAgain') + totalOf(result, 'unread'));
  await follower.count(signal, async ({ isMoving, isFailing }) => {
    const hasSettled = !isFailing && !isMoving;
    if (
      !hasRead &&
      hasSettled &&
      totalOf(follower.result(), 'unread') > 0 &&
      isWorthReading(follower.result())
    ) {
      hasRead = true;
      await follower.identify(signal, lookAtSource);
      movedAt = Date.now();
    }
    const [now, result] = [Date.now(), follower.result()];
    if (isMoving) movedAt = now;
    if (follower.waitingIn.length === 0)
      endsAt ??= now + (wait.lingers || result.waiting === undefined ? seconds * 1000 : 0);
    standsStill = endsAt === undefined && now - movedAt >= seconds * 1000;
    wait.onCount?.(result, endsAt && Math.max(0, Math.ceil((endsAt - now) / 1000)));
    return (
      !standsStill &&
      now < (endsAt ?? Infinity) &&
      !(wait.endsEarly && wait.matters(totalOf(result, 'failedAgain')))
    );
  });
  if (!signal?.aborted && isWorthReading(follower.result())) await follower.identify(signal, lookAtSource);
  return { standsStill };
}
