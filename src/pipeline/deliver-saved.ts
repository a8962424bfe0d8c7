import type { SavedMessage } from '../files/input/saved-message';
import { TimeSlice } from '../base/time-slice';
import { Problem, toError } from '../base/problem';
import type { Destination, SelectedMessage } from './destinations/destination';
import { emptyOutcome, tallyFailure, type Context, type Outcome } from './outcome';
import { Backlog } from './backlog';
import { Throttle } from './throttle';

export interface Publishing {
  messages: AsyncIterable<SavedMessage> | Iterable<SavedMessage>;
  /** How many there are, for progress and for counting those that were never reached. */
  total: number;
  destination: Destination;
  /** Messages a second. */
  rate?: number;
}

const batchOf = { messages: 250, bytes: 2 ** 20 };

/** Delivers messages that are in files or in memory, in order. It never rejects. */
export async function deliverSaved(
  { messages, total, destination, rate }: Publishing,
  context: Context,
): Promise<Outcome> {
  const outcome = emptyOutcome();
  const { signal } = context;
  const stopped = (): boolean => signal?.aborted === true || destination.failure !== undefined;
  const throttle = rate && new Throttle(rate);
  const timeSlice = new TimeSlice();
  const backlog = new Backlog<SelectedMessage>({
    deliver: (items) =>
      throttle ? throttle.deliver(destination, items, stopped) : destination.deliver(items),
    settle(_items, results) {
      for (const result of results) {
        if (result.kind === 'safe') outcome.done++;
        else tallyFailure(outcome, result);
      }
      context.onProgress?.({
        read: outcome.done + outcome.kept + outcome.unknown,
        total,
        done: outcome.done,
      });
    },
  });
  let batch: SelectedMessage[] = [];
  let bytes = 0;
  const send = async (): Promise<void> => {
    const full = batch;
    [batch, bytes] = [[], 0];
    await backlog.add(full);
  };
  const fail = (error: unknown): void => {
    if (!signal?.aborted || error instanceof Problem) outcome.error ??= toError(error);
  };

  try {
    await destination.open?.(outcome, signal);
    for await (const { message, source } of messages) {
      if (stopped()) break;
      batch.push({
        message,
        position: source?.position ?? outcome.read + 1,
        queue: source?.queue,
        remove: false,
      });
      outcome.read++;
      bytes += message.body.length;
      if (batch.length >= Math.min(batchOf.messages, rate ?? Infinity) || bytes >= batchOf.bytes)
        await send();
      if (timeSlice.isUsedUp) await timeSlice.yield();
    }
    await send();
  } catch (error) {
    fail(error);
  }
  await backlog.drain().catch(fail);
  outcome.error ??= destination.failure;
  await destination.close?.().catch(fail);
  outcome.cancelled = signal?.aborted === true && outcome.done < total;
  outcome.kept = Math.max(outcome.kept, total - outcome.done - outcome.unknown);
  return outcome;
}
