import type { JobContext } from '../pipeline/job';
import type { Outcome } from '../pipeline/outcome';
import { peek, type Peek } from './peek';
import { Snapshot } from './snapshot';
import type { MessageSource, ReadResult } from './source';

export interface QueueReadResult extends ReadResult {
  outcome: Outcome;
  /** Set when `approve` refused, so that no message was touched. */
  declined: boolean;
}

/** The first messages of a queue, or a range of a stream. A failure is in the result; the read never rejects. */
export function queueSource(
  request: Omit<Peek, 'into'>,
  { approve, ...history }: Pick<JobContext, 'store' | 'sensitive' | 'approve' | 'acceptsCrash'>,
): MessageSource<QueueReadResult> {
  const { source, limit, streamStart } = request;
  return {
    async read(sink, context) {
      let snapshot = new Snapshot();
      let declined = false;
      const outcome = await peek(
        { ...request, into: () => snapshot },
        {
          ...context,
          ...history,
          async approve(details) {
            declined = (await approve?.(details)) === false;
            if (!declined) snapshot = sink.begin({ details, address: source.broker.address, streamStart });
            return !declined;
          },
          onProgress(progress) {
            context.onProgress?.(progress);
            sink.changed();
          },
        },
      );
      // A full read of a stream's latest messages means that there are older ones, so its own count applies.
      const withOlder =
        streamStart === 'last' && outcome.done >= limit ? (outcome.queueDetails?.ready ?? 0) : 0;
      const total = outcome.total === undefined ? undefined : Math.max(outcome.total, withOlder);
      return { outcome, declined, total, problem: outcome.error?.message };
    },
  };
}
