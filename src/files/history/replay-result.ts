import * as v from 'valibot';

const failureQueueSchema = v.object({
  queue: v.string(),
  /** How many of the replayed messages were found in it. */
  failedAgain: v.number(),
  /** How many arrivals were read, and are other messages. */
  others: v.number(),
  /** How many arrivals were not read, and so may be either. */
  unread: v.number(),
  /** Messages have also left it, so that arrivals may have gone unseen. */
  drained: v.boolean(),
  /** Its messages expire, as in the wait queue of a retry loop. */
  expires: v.boolean(),
});

/** What became of a replay's messages, as far as it was followed. */
export const replayResultSchema = v.object({
  sent: v.number(),
  seconds: v.number(),
  /** The most that may still wait in their targets. Absent where those cannot be counted. */
  waiting: v.optional(v.number()),
  /** Where failures go. */
  queues: v.array(failureQueueSchema),
  /** Failures may also go to queues that are not among these. */
  routesUnknown: v.optional(v.boolean()),
  /** Of those that failed again, the commonest first. */
  causes: v.array(v.object({ cause: v.string(), messages: v.number() })),
  /** Finds those that failed again. */
  filter: v.string(),
});

export type ReplayResult = v.InferOutput<typeof replayResultSchema>;
export type FailureQueueResult = v.InferOutput<typeof failureQueueSchema>;

export const totalOf = ({ queues }: ReplayResult, what: 'failedAgain' | 'others' | 'unread'): number =>
  queues.reduce((sum, each) => sum + each[what], 0);

/** The queue in which messages failed again, or else one in which they may have. */
export const suspectQueue = ({ queues }: ReplayResult): string | undefined =>
  (
    queues.find(({ failedAgain }) => failedAgain > 0) ??
    queues.find(({ unread, drained }) => unread > 0 || drained)
  )?.queue;

/** A queue from which failures may have been taken unseen. That messages leave a retry loop's wait queue is as it should be. */
export const drainedQueue = ({ queues }: ReplayResult): string | undefined =>
  queues.find(({ drained, expires }) => drained && !expires)?.queue;
