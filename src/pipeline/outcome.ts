import type { DeliveryResult } from '../broker/publishing/delivery-result';
import type { QueueDetails } from '../broker/reading/queue-details';
import { count, formatNumber } from '../base/wording';

export interface Progress {
  /** Messages looked at, of `total`. */
  read: number;
  total: number;
  done: number;
  /** Set while another action has the queue. */
  waiting?: boolean;
  /** What a replay in stages is waiting for. */
  pause?: string;
}

export interface Context {
  signal?: AbortSignal;
  onProgress?(progress: Progress): void;
}

/** How an action ended. `done + kept + unknown` is the number of messages that it took up. */
export interface Outcome {
  read: number;
  done: number;
  /** Not delivered, and still where they were. */
  kept: number;
  /** Possibly both delivered and still where they were. */
  unknown: number;
  /** Chosen, but no longer in the queue. */
  missing: number;
  /** Why messages were kept or are unknown, with how many each. */
  reasons: Map<string, number>;
  notices: Set<string>;
  /** Set when the broker may have dropped messages that were read. A notice says where their copies are. */
  atRisk: boolean;
  cancelled: boolean;
  /** Why a replay in stages did not go on. */
  stopped?: string;
  error?: Error;
  queueDetails?: QueueDetails;
  /** How many messages the queue had at the start, and has ready now. */
  total?: number;
  remaining?: number;
  historyId?: string;
  /** For an action with ack rules: how many they removed, and which matched nothing. */
  rules?: { acked: number; unmatched: string[] };
}

export function emptyOutcome(): Outcome {
  const counts = { read: 0, done: 0, kept: 0, unknown: 0, missing: 0 };
  return {
    ...counts,
    reasons: new Map(),
    notices: new Set(),
    atRisk: false,
    cancelled: false,
  };
}

const maxReasons = 20;

export function addReason({ reasons }: Outcome, reason: string, messages = 1): void {
  const key = reasons.has(reason) || reasons.size < maxReasons ? reason : 'Other reasons.';
  reasons.set(key, (reasons.get(key) ?? 0) + messages);
}

/** Counts a message whose copy is not safe. */
export function tallyFailure(outcome: Outcome, result: DeliveryResult | undefined): void {
  outcome[result?.kind === 'unknown' ? 'unknown' : 'kept']++;
  if (result && 'reason' in result) addReason(outcome, result.reason);
}

export function isComplete(outcome: Outcome): boolean {
  return (
    !outcome.error &&
    !outcome.cancelled &&
    outcome.stopped === undefined &&
    !outcome.atRisk &&
    !outcome.rules?.unmatched.length &&
    outcome.kept + outcome.unknown + outcome.missing === 0
  );
}

export interface Phrasing {
  /** Such as `Moved`. */
  verb: string;
  /** Such as `from "dlq" to exchange "orders"`. */
  where: string;
  /** Whether the action takes messages out of a queue. */
  removes?: boolean;
}

/** The outcome as sentences, the most important first. */
export function describeOutcome(outcome: Outcome, { verb, where, removes }: Phrasing): string[] {
  const { done, kept, unknown, missing, error } = outcome;
  const were = (messages: number): string => `${formatNumber(messages)} ${messages === 1 ? 'was' : 'were'}`;
  const nothingHappened = error && done + unknown === 0;
  return [
    outcome.cancelled && 'Cancelled.',
    outcome.stopped && `Stopped. ${outcome.stopped}`,
    nothingHappened
      ? `${error.message} Nothing was ${verb.toLowerCase()}.`
      : `${verb} ${count(done)} ${where}.`,
    !nothingHappened &&
      kept > 0 &&
      `${were(kept)} not ${verb.toLowerCase()}${removes ? ' and stayed in the queue' : ''}.`,
    unknown > 0 &&
      `For ${formatNumber(unknown)} the result is unknown${removes ? ': nothing is lost, but there may be duplicates' : ''}.`,
    missing > 0 && `${were(missing)} no longer in the queue.`,
    !nothingHappened && error?.message,
    ...[...outcome.reasons].map(([reason, messages]) =>
      outcome.reasons.size > 1 ? `${count(messages)}: ${reason}` : reason,
    ),
    ...outcome.notices,
  ].filter((sentence) => typeof sentence === 'string');
}
