import type { QueueType } from '../broker/reading/queue-type';
import type { Progress } from '../pipeline/outcome';
import type { Cost } from './reading-costs';
import type { ActionName, Request } from './request';

export interface PlannedSource {
  /** The connection with its virtual host, or the name of the files. */
  label: string;
  queue?: string;
  type?: QueueType;
  ready?: number;
  /** Whether the management API told the queue's settings. */
  described?: boolean;
}

export interface QueueCount {
  queue: string;
  messages: number;
}

export interface PlannedTarget {
  /** Such as `queue "orders"`. */
  label: string;
  /** As `label`, but where each message has its own target, it names those. Scripts read `label`, so it stays. */
  name: string;
  connection: string;
  /** A queue that is created first. */
  creates?: string;
  /** How many messages the figures below are worked out from. */
  checked: number;
  /** How many each queue will receive, the most first. */
  queues: QueueCount[];
  /** Where copies come to rest once their TTLs have run out, and how many are dropped instead. */
  onExpiry: QueueCount[];
  expiring: number;
  /** Where copies go if a consumer rejects them, and how many are dropped instead. */
  onFailure: QueueCount[];
  droppedOnFailure: number;
  /** What would be lost by sending some messages. Unless the request accepts that, they are undeliverable. */
  losses: { reason: string; messages: number }[];
  /** What could not be checked. */
  unchecked?: string;
  /** The exchanges that the action creates, and deletes afterwards. Their names all start with the prefix. */
  ownExchanges: string[];
  ownExchangePrefix: string;
  /** How many go where the bindings cannot be followed. */
  unknown: number;
  /** How many will not be delivered. */
  undeliverable: number;
  /** How many of those cannot be replayed, as they record no origin. */
  withoutOrigin: number;
  /** For a replay: the queues that have no consumer now, and how many of the messages were replayed before. */
  withoutConsumer?: string[];
  replayedBefore?: number;
}

export interface PlannedFix {
  /** As sentences. */
  edits: string[];
  changed: number;
  same: number;
  /** How many the edits cannot apply to. Those stay. */
  unfit: number;
  samples: { position: number; lines: string[] }[];
}

/**
 * What an action will do. Apart from `request` and `problem` it is plain data, of which the confirmation, `-dry-run`
 * and `-report` are three renderings.
 */
export interface Plan {
  /** What `execute` carries out. Planning may have narrowed the request that it was given. */
  request: Request;
  /** Why the action cannot run. The other members are then incomplete. */
  problem?: Error;
  action: ActionName;
  source: PlannedSource;
  /** How many messages it takes. For a stream, and for a filter whose messages were not read, it is an estimate. */
  count: number;
  /** How many of those it removes from their queue. With ack rules and unread messages, it is the most. */
  removes: number;
  /** The run looks at no more messages than this, however many have arrived since. */
  limit?: number;
  target?: PlannedTarget;
  fix?: PlannedFix;
  folder?: string;
  /** What reading the queue can change. */
  costs: Cost[];
  /** What is changed in the messages on purpose. */
  changes: string[];
  warnings: string[];
  notes: string[];
  unmatchedRules: string[];
  /** Whether the history gets a copy of what is removed. */
  history: boolean;
  /** Whether the user must type the queue's name. `execute` refuses without it. */
  needsQueueName: boolean;
  /** Other ways to do it that the user can be offered. */
  alternatives: ('stages' | 'tryOne' | 'shovel' | 'acceptLoss' | 'chooseTarget')[];
}

/** Whether the run would do all that was asked, as far as the plan can tell. */
export function expectsSuccess({ problem, target, unmatchedRules }: Plan): boolean {
  return !problem && !target?.undeliverable && unmatchedRules.length === 0;
}

/** A run's progress as the user is shown it. What was only passed over, or is still under way, is not done. */
export function confirmedProgress({ count }: Plan, progress: Progress): Progress {
  return { ...progress, read: progress.done, total: Math.max(count, progress.done) };
}

/** Why the plan would do nothing, so that a front end which asks need not. */
export function whyPointless({ request: { selection }, source, count }: Plan): string | undefined {
  if (count === 0 && selection.kind === 'saved') return `There are no messages in ${selection.label}.`;
  if (count === 0 && selection.kind === 'chosen') return 'No messages match.';
  return count > 0 || source.type === 'stream' ? undefined : `"${source.queue ?? ''}" has no messages ready.`;
}
