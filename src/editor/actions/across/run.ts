import type { ActionOutcome } from '../../../actions/execute';
import { verbs } from '../../../actions/wording';
import { count } from '../../../base/wording';
import type { Progress } from '../../../pipeline/outcome';
import type { ActionDependencies } from '../dependencies';
import { withRunProgress } from '../run';
import type { PlannedPart } from './parts';

/** It has no outcome if the action was cancelled before its turn. */
export type EndedPart = PlannedPart & { outcome?: ActionOutcome };

/** Runs the plans in turn, so that each counts a shared target's room after the one before it. */
export function runParts(
  deps: ActionDependencies,
  parts: PlannedPart[],
  typed: string[],
): Promise<EndedPart[]> {
  const [first] = parts;
  if (!first) return Promise.resolve([]);
  first.chosen.refocus?.();
  const total = parts.reduce((sum, { plan }) => sum + plan.count, 0);
  const title = `${verbs[first.plan.action].doing} messages from ${count(parts.length, 'queue')}`;
  return withRunProgress(deps, title, async (run, context) => {
    const ended: EndedPart[] = [];
    let before = 0;
    for (const part of parts) {
      const onProgress = (progress: Progress): void =>
        context.onProgress({ ...progress, read: before + progress.read, total });
      const name = typed.find((each) => each === part.ref.queue);
      const outcome = context.signal.aborted ? undefined : await run(part, part.plan, name, onProgress);
      before += outcome?.done ?? 0;
      ended.push({ ...part, outcome });
    }
    return ended;
  });
}
