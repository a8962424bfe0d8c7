import type { SavedMessage } from '../files/input/saved-message';
import { Pacer } from '../base/time-slice';
import { Problem, toError } from '../base/problem';
import type { Destination, Parcel } from './destinations/destination';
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
  const pacer = new Pacer();
  const backlog = new Backlog<Parcel>((_parcels, verdicts) => {
    for (const verdict of verdicts) {
      if (verdict.kind === 'safe') outcome.done++;
      else tallyFailure(outcome, verdict);
    }
    context.onProgress?.({ read: outcome.done + outcome.kept + outcome.unknown, total, done: outcome.done });
  });
  let batch: Parcel[] = [];
  let bytes = 0;
  const send = async (): Promise<void> => {
    const parcels = batch;
    [batch, bytes] = [[], 0];
    if (parcels.length === 0) return;
    await backlog.add(
      parcels,
      throttle ? throttle.deliver(destination, parcels, stopped) : destination.deliver(parcels),
    );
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
      if (pacer.due) await pacer.rest();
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
