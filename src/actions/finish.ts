import * as v from 'valibot';
import { Problem } from '../base/problem';
import { TimeSlice } from '../base/time-slice';
import { count, formatNumber } from '../base/wording';
import type { Broker } from '../broker/broker';
import type { HistoryEntry } from '../files/history/entry';
import type { JournalHead, Standing } from '../files/history/journal';
import type { HistoryStore } from '../files/history/store';
import type { Entry } from '../sources/snapshot';
import type { Plan } from './plan';
import type { ChosenSelection, Request } from './request';
import { verbs } from './wording';

// An action that the end of its process has interrupted, and the request that does the rest of it.

const requestSchema = v.object({
  action: v.picklist(['move', 'replay', 'park']),
  place: v.object({ connection: v.string(), address: v.string(), vhost: v.string() }),
  target: v.variant('kind', [
    v.object({ kind: v.literal('exchange'), exchange: v.string(), routingKey: v.optional(v.string()) }),
    v.object({ kind: v.literal('queue'), queue: v.string(), note: v.optional(v.string()) }),
    v.object({ kind: v.literal('recorded') }),
    v.object({
      kind: v.literal('origin'),
      through: v.picklist(['queue', 'exchange']),
      keepFailureHeaders: v.boolean(),
      fallbackQueue: v.optional(v.string()),
    }),
  ]),
  rate: v.optional(v.number()),
});

export interface Interrupted {
  entry: HistoryEntry;
  standing: Standing;
  /** How many messages it never sent. */
  left: number;
  /** Absent when it cannot be finished. */
  request?: v.InferOutput<typeof requestSchema>;
}

async function fingerprintsOf(entries: Entry[]): Promise<string[]> {
  const timeSlice = new TimeSlice();
  const fingerprints: string[] = [];
  for (const { fingerprint } of entries) {
    fingerprints.push(fingerprint);
    if (timeSlice.isUsedUp) await timeSlice.yield();
  }
  return fingerprints;
}

/** What a later start must know of an action, should it be interrupted. Only one that publishes can leave doubt. */
export async function journalHead({ request, count: messages }: Plan): Promise<JournalHead | undefined> {
  const { action, selection, to, rate, rules, tryOne, output, edits, verify } = request;
  if (!to || selection.kind === 'saved') return undefined;
  const entries = selection.kind === 'chosen' ? selection.entries : undefined;
  const isPlain = !(
    rules ??
    tryOne ??
    output ??
    edits ??
    (verify?.inStages === true || undefined) ??
    (selection.kind === 'chosen' ? selection.edited : selection.filter)
  );
  return {
    count: messages,
    depth: entries?.reduce((deepest, { position }) => Math.max(deepest, position), 0) ?? messages,
    chosen: entries && (await fingerprintsOf(entries)),
    request: isPlain ? { action, place: to.broker.place, target: to.target, rate } : undefined,
  };
}

/** Undefined for an action that is still running, has ended in order, or has been finished or dismissed since. */
export async function findInterrupted(store: HistoryStore, id: string): Promise<Interrupted | undefined> {
  const entry = await store.get(id);
  const standing = entry?.status === 'interrupted' ? await store.standing(id) : undefined;
  if (!entry || !standing) return undefined;
  const left = Math.max(0, standing.count - standing.removed - standing.inDoubt.size);
  const parsed = v.safeParse(requestSchema, standing.request);
  return { entry, standing, left, request: parsed.success && left > 0 ? parsed.output : undefined };
}

export function describeInterrupted({ entry, standing, left, request }: Interrupted): string {
  const { removed, inDoubt } = standing;
  const done = Object.values(verbs).find(({ name }) => name === entry.action)?.done ?? 'Sent';
  return [
    `${entry.action} from "${entry.queue}" was interrupted. ${done} ${formatNumber(removed)} of ${count(standing.count)}.`,
    inDoubt.size > 0 &&
      `${count(inDoubt.size, 'is', 'are')} in doubt: perhaps sent, and perhaps still in the queue.`,
    left > 0 && `${count(left, 'was', 'were')} not sent.`,
    request && inDoubt.size > 0 && 'Finishing sends only the unsent messages, not those in doubt.',
  ]
    .filter(Boolean)
    .join(' ');
}

/** How many messages at the head of the queue must be read to find the rest. */
export function depthToFinish({ standing }: Interrupted): number {
  return standing.chosen ? standing.depth : standing.count - standing.removed;
}

/**
 * The request for the messages that were never sent. Those in doubt stay in the queue: to send one could double it,
 * and to remove one could lose it.
 * @param head The first `depthToFinish` messages of the queue, as they are now.
 */
export async function finishRequest(
  { entry, standing, left, request }: Interrupted,
  head: ChosenSelection,
  targetBroker: Broker,
): Promise<Request> {
  if (!request) throw new Problem('This action cannot be finished. Choose its messages again.');
  for (const [then, { name, address }] of [
    [entry.address, head.broker],
    [request.place.address, targetBroker],
  ] as const) {
    if (then !== address) throw new Problem(`The connection "${name}" now leads to another broker.`);
  }
  const [inDoubt, chosen] = [standing.inDoubt.copy(), standing.chosen?.copy()];
  const entries: Entry[] = [];
  let staying = 0;
  const timeSlice = new TimeSlice();
  for (const each of head.entries) {
    if (inDoubt.take(each.fingerprint)) staying++;
    else if (entries.length < left && (chosen?.take(each.fingerprint) ?? true)) entries.push(each);
    if (timeSlice.isUsedUp) await timeSlice.yield();
  }
  if (entries.length === 0)
    throw new Problem(`None of the messages that were not sent is in "${entry.queue}" any more.`);
  const warnings = [
    staying > 0 &&
      `${count(staying)} may have been sent already, and will stay in the queue. Check the target before you send or ack ${staying === 1 ? 'it' : 'them'}.`,
    entries.length < left &&
      `${count(left - entries.length, 'message is', 'messages are')} no longer in the queue.`,
  ].filter((line) => typeof line === 'string');
  return {
    action: request.action,
    selection: { ...head, entries },
    to: { broker: targetBroker, target: request.target },
    rate: request.rate,
    finishes: { id: entry.id, warnings },
  };
}
