import { setTimeout as delay } from 'node:timers/promises';
import { Logger } from '../base/log';
import type { AmqpConnection } from '../broker/amqp/connection';
import type { QueueAddress } from '../broker/broker';
import { readQueueDetails, type QueueDetails } from '../broker/reading/queue-details';
import { QueueReader } from '../broker/reading/queue-reader';
import type { Reader } from '../broker/reading/reader';
import { StreamReader } from '../broker/reading/stream-reader';
import type { Recording } from '../files/history/recording';
import { acquireLock } from '../files/lock';
import { Problem, toError } from '../base/problem';
import { describeOutcome, emptyOutcome, isComplete, type Context, type Outcome } from './outcome';
import type { Job, JobContext } from './job';
import { RateLimitedRounds } from './rate-limited-rounds';
import { QueueScan } from './queue-scan';
import { DeliveryLimitGuard } from './delivery-limit-guard';

const log = new Logger('pipeline');

/** Far inside the broker's default consumer timeout of 30 minutes. */
const longestRoundMs = 5 * 60_000;

/** Runs `work` while no other action has the queue. Whatever it throws ends up in the outcome. */
export async function withQueue(
  { broker, queue }: QueueAddress,
  context: Context,
  work: (connection: AmqpConnection, outcome: Outcome) => Promise<void>,
): Promise<Outcome> {
  const outcome = emptyOutcome();
  const { signal } = context;
  try {
    const waiting = (): void => context.onProgress?.({ read: 0, total: 0, done: 0, waiting: true });
    const unlock = await acquireLock(`${broker.address}/${queue}`, signal, waiting);
    await broker
      .withConnection(`reading ${queue}`, (connection) => work(connection, outcome), signal)
      .finally(unlock);
  } catch (error) {
    if (signal?.aborted && !(error instanceof Problem)) outcome.cancelled = true;
    else outcome.error ??= toError(error);
  }
  return outcome;
}

function openReader(
  job: Job,
  connection: AmqpConnection,
  queueDetails: QueueDetails,
  signal: AbortSignal | undefined,
): Promise<Reader> {
  const { source, remove, rate, streamStart = 'first', limit = Infinity } = job;
  if (queueDetails.type === 'stream') return StreamReader.open(connection, source.queue, streamStart, limit);
  const window = rate && Math.min(Math.ceil(rate * 10), 1000);
  return QueueReader.open(source, connection, queueDetails, { removing: remove !== false, window, signal });
}

/** A quorum queue takes messages back a moment after the channel has closed. */
function recount(connection: AmqpConnection, queue: string, expected: number): Promise<number | undefined> {
  const counting = connection.ask(async (channel) => {
    for (let waited = 0, pause = 2; ; waited += pause, pause = Math.min(pause * 2, 100)) {
      const { ready, consumers } = await channel.countQueue(queue);
      if (ready >= expected || waited > (consumers > 0 ? 300 : 2000)) return ready;
      await delay(pause);
    }
  });
  return counting.catch(log.fallback(`"${queue}" could not be counted again.`));
}

async function readOnce(
  parts: { job: Job; context: JobContext; outcome: Outcome; recording: Recording | undefined },
  connection: AmqpConnection,
  queueDetails: QueueDetails,
): Promise<void> {
  const { job, context, outcome } = parts;
  const reader = await openReader(job, connection, queueDetails, context.signal);
  const limitGuard = new DeliveryLimitGuard(job.source, queueDetails, context);
  if (queueDetails.type !== 'stream' && reader.total > 0) outcome.total ??= reader.total;
  const scan = new QueueScan({ ...parts, reader, limitGuard });
  const released = await scan.run();
  outcome.total ??= reader.total;
  const expected = queueDetails.type === 'quorum' ? reader.total + scan.arrivals - scan.removed : 0;
  const remaining = (outcome.remaining = released
    ? await recount(connection, job.source.queue, expected)
    : undefined);
  await limitGuard.finish(
    outcome,
    remaining === undefined
      ? undefined
      : { shortfall: Math.max(0, expected - remaining), busy: scan.arrivals > 0 || remaining > expected },
  );
  outcome.error ??= job.destination.failure ?? limitGuard.failure;
}

async function closeRecording(recording: Recording, outcome: Outcome, { source }: Job): Promise<void> {
  if (recording.isEmpty && isComplete(outcome)) return recording.discard();
  const status = outcome.error
    ? 'failed'
    : outcome.cancelled
      ? 'cancelled'
      : isComplete(outcome)
        ? 'done'
        : 'incomplete';
  const summary = describeOutcome(outcome, {
    verb: 'Removed',
    where: `from "${source.queue}"`,
    removes: true,
  }).join(' ');
  await recording.finish({ status, summary });
  if (!recording.isEmpty) outcome.historyId = recording.id;
}

export function assertPossible(
  { broker, queue }: QueueAddress,
  remove: boolean,
  { type, deliveryLimit }: QueueDetails,
): void {
  if (type === 'stream' && remove) {
    throw new Problem(
      `"${queue}" is a stream, and messages cannot be removed from one. Copy or save them instead.`,
    );
  }
  if (broker.readOnly && deliveryLimit?.spentByReading && deliveryLimit.returns === 0) {
    throw new Problem(
      `The delivery limit of "${queue}" allows no return, so it would lose every message that is read. Use a connection that is not read-only, which puts a copy of each back.`,
    );
  }
}

/** Runs a job on a queue. It never rejects: what went wrong is in the outcome, beside true counts. */
export async function runJob(given: Job, context: JobContext): Promise<Outcome> {
  const { broker, queue } = given.source;
  let recording: Recording | undefined;
  const result = await withQueue(given.source, context, async (connection, outcome) => {
    if (given.remove) broker.assertWritable();
    const queueDetails = (outcome.queueDetails = await readQueueDetails(given.source, connection));
    assertPossible(given.source, given.remove !== false, queueDetails);
    outcome.cancelled = (await context.approve?.(queueDetails)) === false;
    if (outcome.cancelled) return;

    const { rate, limit = Infinity } = given;
    const roundMs =
      queueDetails.type === 'stream'
        ? Infinity
        : Math.min(longestRoundMs, (queueDetails.consumerTimeoutMs ?? Infinity) / 3);
    const rounds =
      rate && new RateLimitedRounds(given.selector, given.destination, { rate, roundMs, outcome, limit });
    const job = rounds ? { ...given, selector: rounds, destination: rounds } : given;
    const onRescued: JobContext['onRescued'] = (message, position, copy) => {
      if (rounds) rounds.replaced(message, copy);
      context.onRescued?.(message, position, copy);
    };
    try {
      await job.destination.open?.(outcome, context.signal);
      recording = job.record && (await context.store.begin({ ...job.record, ...broker.place, queue }));
      do
        await readOnce(
          { job, context: { ...context, onRescued }, outcome, recording },
          connection,
          queueDetails,
        );
      while (!outcome.error && !context.signal?.aborted && job.selector.again?.());
    } finally {
      await job.destination.close?.();
    }

    const unfound =
      (job.selector.wanted ?? 0) - outcome.done - outcome.kept - outcome.unknown - outcome.missing;
    outcome.cancelled = context.signal?.aborted === true;
    if (unfound > 0) outcome[outcome.error || outcome.cancelled ? 'kept' : 'missing'] += unfound;
  });
  if (recording)
    await closeRecording(recording, result, given).catch(
      log.fallback('The history entry could not be closed.'),
    );
  return result;
}
