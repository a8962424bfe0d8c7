import { describeEndings, type QueueEnding } from '../../../actions/across/joint-outcome';
import { restAfter } from '../../../actions/alternatives';
import { removes } from '../../../actions/request';
import { describeResult } from '../../../actions/result-wording';
import { verbs } from '../../../actions/wording';
import { emptyOutcome, isComplete } from '../../../pipeline/outcome';
import { showHistory, type Button } from '../../common/notifier';
import type { EditorAction } from '../action';
import { untoldNotices } from '../closing';
import type { ActionDependencies } from '../dependencies';
import { resultButtons } from '../follow';
import { followQuietly } from '../run';
import type { Part, Parts } from './parts';
import type { EndedPart } from './run';

/** A queue's ending. That of a replay in stages that has stopped also tells what came back. */
async function endingOf(
  deps: ActionDependencies,
  { label, plan, outcome, ref }: EndedPart,
): Promise<QueueEnding & { buttons: Button[] }> {
  if (!outcome) return { label, count: plan.count, buttons: [] };
  if (outcome.stopped === undefined) followQuietly(deps, ref, plan, outcome);
  const { result } = (outcome.stopped === undefined ? undefined : await outcome.follow?.({})) ?? {};
  const notices = new Set([...(result ? describeResult(result) : []), ...untoldNotices(plan, outcome)]);
  if (outcome.error) deps.notifier.record(outcome.error);
  const buttons = [
    ...(result ? resultButtons(ref, result) : []),
    ...(outcome.error ? deps.notifier.buttonsFor(outcome.error, ref.connection) : []),
  ];
  return { label, count: plan.count, outcome: { ...outcome, notices }, buttons };
}

function restOf({ outcome, ...part }: EndedPart): Part[] {
  return outcome?.stopped === undefined ? [] : [{ ...part, request: restAfter(part.plan, outcome) }];
}

/** The one closing notification of an action on several queues. */
export async function reportParts(
  deps: ActionDependencies,
  action: EditorAction,
  { parts, refused }: Parts<EndedPart>,
  replayRest: (rest: Part[]) => Promise<void>,
): Promise<void> {
  const outcomes = parts.flatMap(({ outcome }) => outcome ?? []);
  const telling = parts.find(({ outcome }) => !outcome || !isComplete(outcome)) ?? parts[0];
  if (!telling) return;
  const { plan } = telling;
  action.onEnd?.(plan, telling.outcome ?? { ...emptyOutcome(), cancelled: true });

  const endings = await Promise.all(parts.map((part) => endingOf(deps, part)));
  const closing = action.closing?.(outcomes);
  const target = plan.action === 'replay' ? undefined : plan.target?.name;
  const { level, sentences } = describeEndings(
    [
      ...endings,
      ...refused.map(({ label, count, problem }) => ({
        label,
        count,
        outcome: { ...emptyOutcome(), error: problem },
      })),
    ],
    {
      verb: verbs[plan.action].done,
      where: closing?.where ?? (target === undefined ? '' : `to ${target}`),
      removes: removes(plan.request),
    },
  );
  const own = outcomes.some(({ done }) => done > 0) ? (closing?.buttons ?? []) : [];
  const buttons = [
    ...own,
    ...endings.flatMap((ending) => ending.buttons),
    ...(outcomes.some(({ stopped }) => stopped !== undefined)
      ? [{ title: 'Replay the Rest…', run: () => replayRest(parts.flatMap(restOf)) }]
      : []),
    ...(outcomes.some(({ atRisk, historyId }) => atRisk || (historyId && own.length === 0))
      ? [showHistory]
      : []),
  ];
  deps.notifier.show(
    level,
    [...sentences, ...(closing?.notices ?? [])].join(' '),
    buttons.filter(({ title }, index) => buttons.findIndex((other) => other.title === title) === index),
  );
}
