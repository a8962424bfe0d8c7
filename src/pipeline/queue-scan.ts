import type { Received } from '../broker/amqp/channel';
import { skipped, type DeliveryResult } from '../broker/publishing/delivery-result';
import type { Reader } from '../broker/reading/reader';
import type { Recording } from '../files/history/recording';
import { TimeSlice } from '../base/time-slice';
import { toError } from '../base/problem';
import type { SelectedMessage } from './destinations/destination';
import { Doubts } from './doubts';
import { addReason, tallyFailure, type Outcome } from './outcome';
import { Backlog } from './backlog';
import type { Job, JobContext } from './job';
import { returnsSoFar, type DeliveryLimitGuard } from './delivery-limit-guard';
import { Pace } from './pace';

export interface ScanParts {
  job: Job;
  context: JobContext;
  outcome: Outcome;
  reader: Reader;
  limitGuard: DeliveryLimitGuard;
  recording: Recording | undefined;
}

const journalEveryMs = 250;

type Taken = Received & SelectedMessage;

/** One read of a queue: read → select → deliver → settle. This is the only code that decides to ack. */
export class QueueScan {
  /** How many originals were acked, other than those replaced by a rescue. */
  removed = 0;
  /** How many messages others published to the queue meanwhile, where that matters. */
  arrivals = 0;
  /** How many messages were read and stay in the queue. */
  handedBack = 0;
  private rescued = 0;
  private readonly backlog: Backlog<Taken>;
  private readonly timeSlice = new TimeSlice();
  private readonly doubts: Doubts | undefined;
  private recordingFailed = false;

  constructor(private readonly parts: ScanParts) {
    this.doubts = parts.recording?.journal && new Doubts(parts.recording.journal);
    this.backlog = new Backlog<Taken>(
      { deliver: (taken) => this.deliver(taken), settle: (taken, results) => this.settle(taken, results) },
      parts.job.remove === false ? undefined : new Pace(),
    );
  }

  /** Resolves to whether the messages were handed back cleanly. A failure is left in the outcome. */
  async run(): Promise<boolean> {
    const { reader, limitGuard, outcome } = this.parts;
    const attempt = (step: () => Promise<void>): Promise<boolean> =>
      step().then(
        () => true,
        (error: unknown) => {
          outcome.error ??= toError(error);
          return false;
        },
      );
    // Acks are proven also while the destination is waiting.
    const journaling = setInterval(() => {
      this.journal();
      this.showProgress();
    }, journalEveryMs);
    await attempt(() => this.read());
    reader.freeze();
    await attempt(() => this.backlog.drain());
    clearInterval(journaling);
    await attempt(async () => {
      for (let batch = await reader.rest(); batch.length > 0; batch = await reader.rest()) {
        await limitGuard.protect(batch);
        await this.leave(batch);
      }
    });
    await limitGuard.lastChance(reader.salvage());
    const released = await attempt(async () => {
      const { arrivals } = await reader.release(limitGuard.needsRecount);
      this.arrivals = Math.max(0, arrivals - this.rescued);
    });

    this.journal();
    const unproven = Math.min(this.removed, this.removed + this.rescued - reader.provenAcks);
    if (unproven > 0) {
      outcome.done -= unproven;
      outcome.unknown += unproven;
      addReason(outcome, 'The copy is safe, but the broker may not have removed the original.', unproven);
    }
    return released;
  }

  private async read(): Promise<void> {
    const { job, outcome, reader, limitGuard } = this.parts;
    const limit = job.limit ?? Infinity;
    let depth = Math.min(job.selector.depth ?? limit, limit);
    let seen = 0;
    while (!this.mustStop() && !job.selector.satisfied?.()) {
      const batch = await reader.next(depth);
      if (batch.length === 0) {
        if (seen < depth || depth >= limit) return;
        depth = Math.min(depth * 4, limit);
        continue;
      }
      seen += batch.length;
      await limitGuard.protect(batch);
      const { taken, staying } = await this.select(batch, limit);
      outcome.read = Math.max(outcome.read, Math.min(seen, limit));
      await this.leave(staying);
      await this.backlog.add(taken);
      this.showProgress();
      if (this.timeSlice.isUsedUp) await this.timeSlice.yield();
    }
  }

  private showProgress(): void {
    const { job, context, outcome, reader } = this.parts;
    const total = Math.min(reader.total, job.limit ?? Infinity);
    context.onProgress?.({ read: Math.max(0, outcome.read - this.backlog.size), total, done: outcome.done });
  }

  private mustStop(): boolean {
    const { job, context, outcome, limitGuard } = this.parts;
    outcome.error ??= job.destination.failure ?? limitGuard.failure;
    return outcome.error !== undefined || context.signal?.aborted === true;
  }

  private async select(batch: Received[], limit: number): Promise<{ taken: Taken[]; staying: Received[] }> {
    const { selector, remove, source } = this.parts.job;
    const taken: Taken[] = [];
    const staying: Received[] = [];
    for (const received of batch) {
      const { tag, redelivered, message } = received;
      if (tag <= limit && !selector.satisfied?.() && selector.takes(message)) {
        const removing = typeof remove === 'boolean' ? remove : remove(message);
        taken.push({
          tag,
          redelivered,
          message,
          position: tag,
          queue: source.queue,
          remove: removing,
          returns: returnsSoFar(received),
        });
      } else {
        staying.push(received);
      }
      if (this.timeSlice.isUsedUp) await this.timeSlice.yield();
    }
    return { taken, staying };
  }

  private deliver(taken: Taken[]): Promise<DeliveryResult[]> {
    const { job } = this.parts;
    this.journal((doubts) => doubts.sending(taken));
    // What was selected before a failure or a cancel may have its turn only now.
    if (job.remove !== false && this.mustStop()) return Promise.resolve(taken.map(() => skipped));
    return job.destination.deliver(taken);
  }

  /** Brings the journal up to date. If that fails, nothing more is sent. */
  private journal(note?: (doubts: Doubts) => void): void {
    const { doubts, parts } = this;
    if (!doubts) return;
    try {
      note?.(doubts);
      doubts.prove(parts.reader.provenAcks);
    } catch (error) {
      parts.outcome.error ??= toError(error);
    }
  }

  private ack(messages: Received[]): void {
    this.parts.reader.ack(messages);
    this.doubts?.acking(messages);
  }

  /** Copy first, remove second: an original is acked only after its copy is safe and the history has it. */
  private async settle(taken: Taken[], results: DeliveryResult[]): Promise<void> {
    const { context, outcome } = this.parts;
    this.journal((doubts) => doubts.answered(taken, results));
    const toRemove: Taken[] = [];
    const staying: Taken[] = [];
    taken.forEach((each, index) => {
      const result = results[index];
      if (result?.kind === 'safe' && each.remove) {
        toRemove.push(each);
      } else {
        staying.push(each);
        if (result?.kind === 'safe') outcome.done++;
        else tallyFailure(outcome, result);
      }
    });
    if (await this.record(toRemove)) {
      this.ack(toRemove);
      this.removed += toRemove.length;
      outcome.done += toRemove.length;
      for (const { message, position } of toRemove) context.onRemoved?.(message, position);
    } else {
      outcome[this.parts.job.record?.target ? 'unknown' : 'kept'] += toRemove.length;
      staying.push(...toRemove);
    }
    await this.leave(staying);
    this.showProgress();
  }

  private async record(messages: Received[]): Promise<boolean> {
    if (messages.length === 0 || this.recordingFailed) return !this.recordingFailed;
    try {
      await this.parts.recording?.save(messages.map(({ message }) => message));
    } catch (error) {
      this.parts.outcome.error ??= toError(error);
      this.recordingFailed = true;
    }
    return !this.recordingFailed;
  }

  private async leave(staying: Received[]): Promise<void> {
    if (staying.length === 0) return;
    const replaced = new Set(await this.parts.limitGuard.rescue(staying));
    this.rescued += replaced.size;
    this.handedBack += staying.length - replaced.size;
    this.ack([...replaced]);
    this.parts.reader.keep(staying.filter((each) => !replaced.has(each)));
  }
}
