import type { QueueDetails } from '../broker/reading/queue-details';
import type { StreamStart } from '../broker/reading/reader';
import type { Context } from '../pipeline/outcome';
import type { Snapshot } from './snapshot';

/** What a queue was like when its messages were read. */
export interface QueueAtRead {
  details: QueueDetails;
  /** Where its connection led. */
  address: string;
  streamStart?: StreamStart;
}

/** Where a source puts its messages. */
export interface MessageSink {
  /** Replaces what was listed before with an empty snapshot. A read that fails before this leaves the old list. */
  begin(queue?: QueueAtRead): Snapshot;
  /** Says that messages have been added to the snapshot. */
  changed(): void;
}

export interface ReadResult {
  /** How many messages the source has, where that may be more than were read. */
  total?: number;
  /** Why the read ended early, for a source that reports this instead of throwing. */
  problem?: string;
}

/** Where listed messages come from: a queue, a stream, files or a history entry. `MessageList.load` reads one. */
export interface MessageSource<Result extends ReadResult = ReadResult> {
  /** Set by an endless source, which reads until it is aborted: the list keeps at most so many, the newest. */
  readonly keepNewest?: number;
  read(sink: MessageSink, context: Context): Promise<Result>;
}
