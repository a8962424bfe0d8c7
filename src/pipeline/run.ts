import { setTimeout as delay } from 'node:timers/promises';
import { Logger } from '../base/log';
import type { AmqpConnection } from '../broker/amqp/connection';
import type { QueueAddress } from '../broker/broker';
import { readQueueDetails, type QueueDetails } from '../broker/reading/queue-details';
import { QueueReader, type ReadOptions } from '../broker/reading/queue-reader';
import type { Reader } from '../broker/reading/reader';
import { StreamReader } from '../broker/reading/stream-reader';
import { tailCopyObstacle } from '../broker/reading/tail-copy';
import type { Recording } from '../files/history/recording';
import { inFile } from '../files/input/text';
import { acquireLock, lockFolder } from '../files/lock';
import { Problem, toError } from '../base/problem';
import { assertCrashAccepted, noteCrash } from './crashed-read';
import { DelayedMessages } from './delayed-messages';
import { describeOutcome, emptyOutcome, isComplete, type Context, type Outcome } from './outcome';
import type { Job, JobContext } from './job';
import { Rounds, type Look } from './rounds';
import { everything } from './selectors';
import { QueueScan, type ScanParts } from './queue-scan';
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
    const unlock = await acquireLock(`${broker.address}/${queue}`, signal, waiting, (error) =>
      outcome.notices.add(
        `The queue could not be locked, so another window or command line may act on it at the same time. ${inFile(lockFolder, error).message}`,
      ),
    );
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
  options: Pick<ReadOptions, 'signal' | 'onLost'>,
): Promise<Reader> {
  const { source, remove, rate, streamStart = 'first', limit = Infinity } = job;
  if (queueDetails.type === 'stream')
    return StreamReader.open(connection, source.queue, streamStart, limit, options.onLost);
  const window = rate && Math.min(Math.ceil(rate * 10), 1000);
  return QueueReader.open(source, connection, queueDetails, {
    removing: remove !== false,
    window,
    ...options,
  });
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

interface JobParts extends Pick<ScanParts, 'job' | 'context' | 'outcome' | 'recording'> {
  delayed: DelayedMessages;
  /** Stops the destination: what it sent from now on would also stay in the source. */
  sourceLost: AbortController;
}

async function readOnce(
  parts: JobParts,
  connection: AmqpConnection,
  queueDetails: QueueDetails,
): Promise<void> {
  const { job, context, outcome, delayed, sourceLost } = parts;
  const reader = await openReader(job, connection, queueDetails, {
    signal: context.signal,
    onLost(why) {
      outcome.error ??= why;
      sourceLost.abort();
    },
  });
  const limitGuard = new DeliveryLimitGuard(job.source, queueDetails, context);
  if (queueDetails.type !== 'stream' && reader.total > 0) outcome.total ??= reader.total;
  const scan = new QueueScan({ ...parts, reader, limitGuard });
  const released = await scan.run();
  outcome.total ??= reader.total;
  const staying = reader.total + scan.arrivals - scan.removed - delayed.hides(scan.handedBack);
  const expected = queueDetails.type === 'quorum' ? staying : 0;
  const remaining = (outcome.remaining = released
    ? await recount(connection, job.source.queue, expected)
    : undefined);
  await delayed.afterRead(scan.handedBack, Math.max(0, expected - (remaining ?? expected)));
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
  { queue }: QueueAddress,
  remove: boolean,
  { type, deliveryLimit, tailCopyObstacle: obstacle }: QueueDetails,
): void {
  if (type === 'stream' && remove) {
    throw new Problem(
      `"${queue}" is a stream, and messages cannot be removed from one. Copy or save them instead.`,
    );
  }
  if (obstacle && deliveryLimit?.returns === 0) {
    const remedy = {
      readOnly: 'Use a connection that is not read-only, which puts a copy of each back.',
      permission: 'Connect as a user who may publish to amq.default, so that a copy of each is put back.',
      alarm: "Try again when the broker's alarm has cleared, so that a copy of each is put back.",
    }[obstacle];
    throw new Problem(
      `The delivery limit of "${queue}" allows no requeue, so the queue would lose every message that is read. ${remedy}`,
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
    // It takes a connection to find out, so a job that tells nobody asks only where every read needs a copy.
    if (context.approve ?? queueDetails.deliveryLimit?.returns === 0)
      queueDetails.tailCopyObstacle = await tailCopyObstacle(given.source, queueDetails);
    assertPossible(given.source, given.remove !== false, queueDetails);
    outcome.cancelled = (await context.approve?.(queueDetails)) === false;
    if (outcome.cancelled) return;
    assertCrashAccepted(queueDetails, context.acceptsCrash);

    const { rate, stages, limit = Infinity } = given;
    const roundMs =
      queueDetails.type === 'stream'
        ? Infinity
        : Math.min(longestRoundMs, (queueDetails.consumerTimeoutMs ?? Infinity) / 3);
    const look: Look = async (destination) => {
      const seen = emptyOutcome();
      const reading = { source: given.source, selector: everything, destination, remove: false };
      const quiet = { ...context, onRescued, onProgress: undefined };
      await readOnce(
        { job: reading, context: quiet, outcome: seen, recording: undefined, delayed, sourceLost },
        connection,
        queueDetails,
      );
      outcome.error ??= seen.error;
      outcome.atRisk ||= seen.atRisk;
      outcome.remaining = seen.remaining;
      return seen;
    };
    const pace = rate ? { rate, roundMs } : undefined;
    const rounds =
      (pace ?? stages) &&
      new Rounds(given.selector, given.destination, { pace, stages, outcome, limit, look });
    const job = rounds ? { ...given, selector: rounds, destination: rounds } : given;
    const onRescued: JobContext['onRescued'] = (message, position, copy) => {
      if (rounds) rounds.replaced(message, copy);
      context.onRescued?.(message, position, copy);
    };
    const delayed = new DelayedMessages(given, queueDetails);
    const sourceLost = new AbortController();
    const stop = AbortSignal.any([sourceLost.signal, ...(context.signal ? [context.signal] : [])]);
    try {
      await job.destination.open?.(outcome, stop);
      recording =
        job.record && (await context.store.begin({ ...job.record, ...broker.place, queue }, job.journal));
      if (job.finishes !== undefined) await context.store.dropJournal(job.finishes);
      do
        await readOnce(
          { job, context: { ...context, onRescued }, outcome, recording, delayed, sourceLost },
          connection,
          queueDetails,
        );
      while (!outcome.error && !context.signal?.aborted && (await job.selector.again?.()));
    } finally {
      await noteCrash(given.source, queueDetails, connection, outcome);
      await job.destination.close?.();
    }

    const unfound =
      (job.selector.wanted ?? 0) - outcome.done - outcome.kept - outcome.unknown - outcome.missing;
    outcome.cancelled = context.signal?.aborted === true;
    if (unfound > 0)
      outcome[outcome.error || outcome.cancelled || outcome.stopped ? 'kept' : 'missing'] += unfound;
    delayed.account(outcome);
  });
  if (recording)
    await closeRecording(recording, result, given).catch(
      log.fallback('The history entry could not be closed.'),
    );
  return result;
}
