import { isDeepStrictEqual } from 'node:util';
import type { Evidence } from './evidence';
import { kindOf, mayBeCapped } from './random-host';
import { deathsOf } from './staging';
import type { Found } from './watch';

// Holds what the broker did against what the product said. Nothing here works out where a message is routed.

type Check = (evidence: Evidence) => Iterable<string>;
type Counts = { queue: string; messages: number }[];

const named = (counts: Counts = []): string[] =>
  counts.flatMap(({ queue, messages }) => Array.from({ length: messages }, () => queue));
const list = (queues: string[]): string => `[${queues.toSorted().join(', ')}]`;
const has = (all: { id: string }[], id: string): boolean => all.some((each) => each.id === id);

/** Compares with repeats. Unless `exactly`, the plan may have more. */
function* compare(seen: string[], planned: string[], exactly: boolean): Iterable<string> {
  const times = (all: string[], queue: string): number => all.filter((each) => each === queue).length;
  const isWithin = seen.every((queue) => times(seen, queue) <= times(planned, queue));
  if (!isWithin || (exactly && seen.length < planned.length)) yield `${list(seen)}, not ${list(planned)}`;
}

const isUnchecked = ({ plan }: Evidence): boolean => plan.target?.unchecked !== undefined;
const removes = ({ step }: Evidence): boolean => step.selection !== 'saved' && step.action !== 'copy';

/** Whether the plan named such a loss and the user accepted it, or said that it could not check. */
function warnedOf(evidence: Evidence, loss: RegExp): boolean {
  const { step, plan } = evidence;
  const isAccepted = step.acceptLoss && plan.target?.losses.some(({ reason }) => loss.test(reason));
  return isAccepted === true || isUnchecked(evidence);
}

const mayOverflow = (evidence: Evidence): boolean =>
  warnedOf(evidence, /is full|length limit/) &&
  [...evidence.host.queues.map(({ name }) => name), ...evidence.sent.flatMap(({ queues }) => queues)].some(
    (queue) => mayBeCapped(evidence.host, queue),
  );

/** Even without the management API, a user who may create an exchange has a route that fails as before. */
export function mayFailElsewhere(evidence: Evidence): boolean {
  const { configure, write, read } = evidence.user.permissions;
  const mayCreate = [configure, write, read].every((pattern) => new RegExp(pattern).test('queue-inspector.'));
  return warnedOf(evidence, /next failure/) && !(isUnchecked(evidence) && mayCreate);
}

/** Where a consumer last gave it up, or else where it last died. */
function failureOf(original: Found): { queue: string; reason: string } | undefined {
  const deaths = deathsOf(original);
  return deaths.find(({ reason }) => reason === 'rejected') ?? deaths[0];
}

const checks: Record<string, Check> = {
  *'did not use the management API'(evidence) {
    const { user, plan } = evidence;
    if (user.hasManagementUrl && user.tags !== '' && isUnchecked(evidence))
      yield plan.target?.unchecked ?? '';
  },

  *'did not go as planned'(evidence) {
    const { plan, outcome, selected } = evidence;
    if (plan.problem || isUnchecked(evidence)) return;
    const { undeliverable = 0, unknown = 0 } = plan.target ?? {};
    if (outcome.error) yield outcome.error.message;
    if (unknown > 0) yield `${unknown} could not be followed`;
    if (plan.count !== selected.length) yield `${plan.count} planned of ${selected.length} selected`;
    if (outcome.done !== plan.count - undeliverable)
      yield `${outcome.done} done, not ${plan.count - undeliverable}. ${[...outcome.reasons.keys()].join(' ')}`;
  },

  *'published to other queues than planned'(evidence) {
    const { sent, plan } = evidence;
    if (isUnchecked(evidence) && plan.target?.unknown) return;
    yield* compare(
      sent.flatMap(({ queues }) => queues),
      named(plan.target?.queues),
      !isUnchecked(evidence),
    );
  },

  *'published to other queues than asked'({ step: { target }, source, sent, originals, selected }) {
    for (const { id, queues } of sent) {
      const original = originals.find((each) => each.id === id);
      if (!original || !selected.includes(id)) yield `${id} was not selected`;
      const isToOrigin = original && target?.kind === 'origin' && target.through === 'queue';
      const only = !target
        ? source
        : target.kind === 'queue'
          ? target.queue
          : isToOrigin && failureOf(original)?.queue;
      if (only !== false && !isDeepStrictEqual(queues, [only]))
        yield `${id} to ${list(queues)}, not ${String(only)}`;
    }
  },

  *'came to rest elsewhere than planned'(evidence) {
    const { host, plan, copies, sent } = evidence;
    const ttlOf = (queue: string): string => kindOf(host, queue).ttl;
    for (const { id, queues } of sent) {
      const keeping = queues.filter(
        (queue) => ttlOf(queue) !== 'short' && !(mayOverflow(evidence) && mayBeCapped(host, queue)),
      );
      for (const queue of keeping)
        if (!copies.some((copy) => copy.id === id && copy.queue === queue)) yield `${id} is not in ${queue}`;
    }
    if (isUnchecked(evidence) || mayOverflow(evidence)) return;
    // A long TTL is not waited for, so some copies may have further to go.
    const final = copies.map(({ queue }) => queue).filter((queue) => ttlOf(queue) === 'none');
    const planned = [...named(plan.target?.queues), ...named(plan.target?.onExpiry)];
    yield* compare(
      final,
      planned.filter((queue) => ttlOf(queue) === 'none'),
      final.length === copies.length,
    );
  },

  *'pushed out'(evidence) {
    const { host, bystanders, bystandersLeft, originals, stayed, selected, step, source } = evidence;
    const isTaken = (id: string): boolean =>
      selected.includes(id) && (step.selection === 'saved' || (removes(evidence) && has(evidence.sent, id)));
    for (const { id, queue } of [...bystanders, ...originals.filter((each) => !isTaken(each.id))]) {
      const isThere = (queue === source ? stayed : bystandersLeft).some(
        (each) => each.id === id && each.queue === queue,
      );
      if (!isThere && !(mayOverflow(evidence) && mayBeCapped(host, queue))) yield `${id} from ${queue}`;
    }
  },

  *lost(evidence) {
    const { sent, copies, plan } = evidence;
    const gone = sent.filter(({ id }) => !has(copies, id)).map(({ id }) => id);
    if (gone.length === 0 || isUnchecked(evidence) || mayOverflow(evidence)) return;
    if (gone.length > (plan.target?.expiring ?? 0)) yield `${list(gone)}, of which the plan said nothing`;
    else if (removes(evidence) && !warnedOf(evidence, /expire/)) yield `${list(gone)}, without consent`;
  },

  *doubled(evidence) {
    const { sent, stayed, copies, outcome } = evidence;
    const ids = sent.map(({ id }) => id);
    for (const id of ids.filter((each, index) => ids.indexOf(each) < index)) yield `${id} was sent twice`;
    const inBoth = stayed.filter(({ id }) => has(copies, id)).map(({ id }) => id);
    if (removes(evidence) && inBoth.length > outcome.unknown) yield `${list(inBoth)} also stayed`;
  },

  *altered(evidence) {
    for (const { id, queue, message } of evidence.copies) {
      const original = evidence.originals.find((each) => each.id === id)?.message;
      const mayDropArrays =
        kindOf(evidence.host, queue).type === 'stream' &&
        (warnedOf(evidence, /stream/) || mayOverflow(evidence));
      if (!original?.content.equals(message.content)) yield `the body of ${id} in ${queue}`;
      for (const name of ['region', 'tier', ...(mayDropArrays ? [] : ['labels'])])
        if (!isDeepStrictEqual(message.properties.headers?.[name], original?.properties.headers?.[name]))
          yield `the header ${name} of ${id} in ${queue}`;
    }
  },

  *'untrue counts'(evidence) {
    const { outcome, selected, sent, stayed, copies } = evidence;
    const { done, kept, unknown, missing, error } = outcome;
    const said = JSON.stringify({ done, kept, unknown, missing });
    const arrived = sent.filter(({ id }) => has(copies, id)).length;
    const removed = selected.filter((id) => !has(stayed, id)).length;
    const mayLoseOriginals = mayOverflow(evidence) && mayBeCapped(evidence.host, evidence.source);
    if (!error && done + kept + unknown + (mayLoseOriginals ? missing : 0) !== selected.length)
      yield `${said} of ${selected.length} selected`;
    if (done > sent.length || done + unknown < arrived)
      yield `${said}, but ${sent.length} were sent and ${arrived} arrived`;
    if (removes(evidence) && (mayLoseOriginals ? removed < done : removed !== done))
      yield `${said}, but ${removed} were removed`;
  },

  *'failed again elsewhere than planned'(evidence) {
    const { host, plan, sent, after } = evidence;
    if (isUnchecked(evidence)) return;
    const queues = sent.flatMap((each) => each.queues);
    const inStreams = queues.filter((queue) => kindOf(host, queue).type === 'stream').length;
    const dropped = (messages: number): string[] => named([{ queue: '(dropped)', messages }]);
    yield* compare(
      [...after.flatMap(({ reached }) => (reached.length > 0 ? reached : dropped(1))), ...dropped(inStreams)],
      [...named(plan.target?.onFailure), ...dropped(plan.target?.droppedOnFailure ?? 0)],
      after.length + inStreams === queues.length,
    );
  },

  *'failed again elsewhere than at first'(evidence) {
    const { step, host, source, originals, sent, copies, before, after } = evidence;
    if (step.action !== 'replay' || mayFailElsewhere(evidence)) return;
    for (const original of originals) {
      const { id } = original;
      const { queue = '', reason } = failureOf(original) ?? {};
      const [first, next] = [before, after].map((all) =>
        all.find((each) => each.id === id && each.queue === queue),
      );
      // A replay makes no copies for CC keys, so it need only be kept.
      const hadCc = original.message.properties.headers?.CC !== undefined;
      if (
        first &&
        next &&
        (hadCc
          ? next.reached.length === 0 && !isUnchecked(evidence)
          : !isDeepStrictEqual(next.reached, first.reached))
      )
        yield `${id} from ${queue} to ${list(next.reached)}, not ${list(first.reached)}`;

      const expiredAgain =
        reason === 'expired' &&
        kindOf(host, queue).ttl === 'short' &&
        sent.some((each) => each.id === id && each.queues.includes(queue));
      const isBack = copies.some((copy) => copy.id === id && copy.queue === source);
      if (expiredAgain && !isBack && !hadCc && !mayOverflow(evidence))
        yield `${id} did not expire from ${queue} into ${source}`;
    }
  },

  *'exchanges of our own'({ exchanges, sent, plan }) {
    const isOwn = (name: string): boolean => name.startsWith('queue-inspector.');
    for (const name of exchanges.filter(isOwn)) yield `${name} is left`;
    for (const name of new Set(sent.map(({ exchange }) => exchange).filter(isOwn)))
      if (!plan.target?.ownExchanges.includes(name)) yield `${name} was not in the plan`;
  },
};

export const faultsIn = (evidence: Evidence): string[] =>
  Object.entries(checks).flatMap(([name, check]) =>
    Array.from(check(evidence), (detail) => `${name}: ${detail}`),
  );
