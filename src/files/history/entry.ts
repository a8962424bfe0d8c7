import * as v from 'valibot';
import { replayResultSchema } from './replay-result';

/** The content of an action's `entry.json`. Its messages are beside it in `messages.amqp.jsonl`. */
export const entrySchema = v.object({
  version: v.literal(1),
  /** `Ack`, `Move`, `Replay` and so on. */
  action: v.string(),
  startedAt: v.string(),
  connection: v.string(),
  /** Where the connection led then, as `host:port/vhost`. */
  address: v.optional(v.string()),
  vhost: v.string(),
  queue: v.string(),
  target: v.optional(v.string()),
  status: v.picklist(['running', 'done', 'incomplete', 'cancelled', 'failed', 'interrupted']),
  /** The outcome, as the user was told it. */
  summary: v.optional(v.string()),
  /** How many messages the entry holds. */
  saved: v.number(),
  /** For a replay that was followed. */
  result: v.optional(replayResultSchema),
  restoredAt: v.optional(v.string()),
  /** Holds messages that the broker may have dropped, so only the user removes it. */
  pinned: v.optional(v.boolean()),
  /** The process that writes the entry, which tells a running action from an interrupted one. */
  pid: v.pipe(v.number(), v.minValue(1)),
});

export type EntryData = v.InferOutput<typeof entrySchema>;
export type EntryStatus = EntryData['status'];
export type EntrySubject = Pick<
  EntryData,
  'action' | 'connection' | 'address' | 'vhost' | 'queue' | 'target' | 'pinned'
>;

export interface HistoryEntry extends EntryData {
  id: string;
  bytes: number;
}

export const entryFile = 'entry.json';
export const messagesFile = 'messages.amqp.jsonl';
