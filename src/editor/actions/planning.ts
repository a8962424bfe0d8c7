import type { PlanContext } from '../../actions/context';
import { whyPointless, type Plan } from '../../actions/plan';
import { plan } from '../../actions/planner';
import type { QueueSelection, Request } from '../../actions/request';
import { verbs } from '../../actions/wording';
import { Problem } from '../../base/problem';
import type { QueueRef } from '../../connections/refs';
import type { SavedMessage } from '../../files/input/saved-message';
import { savedMessages } from '../../sources/snapshot';
import { withProgress } from '../common/progress';
import { setting } from '../common/settings';
import type { ActionDependencies } from './dependencies';

/** The head of a queue, read into its message list so that the user hears of the costs and sees what was read. */
export async function loadSample(
  { messageLists, loader }: ActionDependencies,
  ref: QueueRef,
  { limit = Infinity, streamStart }: QueueSelection,
  ready: number,
): Promise<Iterable<SavedMessage>> {
  const wanted = Math.min(limit, setting('inspectCount'));
  const known = messageLists.find(ref);
  const list =
    !streamStart && known?.standsFor(wanted, ready)
      ? known
      : await loader.readQueue(ref, wanted, streamStart);
  return savedMessages(list.entries.slice(0, wanted));
}

export function planOptions({ history }: ActionDependencies): PlanContext {
  return { store: history, keepsHistory: true, confirmsCosts: true, holdLimit: setting('holdLimit') };
}

/** Plans a request. One that cannot run, or would do nothing, ends the command with the reason. */
export async function planInEditor(
  deps: ActionDependencies,
  request: Request,
  sample?: Iterable<SavedMessage>,
): Promise<Plan> {
  const planned = await withProgress(
    `Planning to ${verbs[request.action].name.toLowerCase()}`,
    async (context) => {
      const result = await plan(request, { ...context, ...planOptions(deps), sample });
      context.signal.throwIfAborted();
      return result;
    },
  );
  if (planned.problem) throw planned.problem;
  const reason = whyPointless(planned);
  if (reason) throw new Problem(reason);
  return planned;
}
