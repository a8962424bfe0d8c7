import { restoreRequest } from '../../actions/saved';
import { Problem } from '../../base/problem';
import type { ActionDependencies } from './dependencies';
import { perform } from './perform';

/** @param ask False for Undo, which asks only if there is something to warn of. */
export async function restoreEntry(deps: ActionDependencies, id: string, ask: boolean): Promise<void> {
  const { history, connections } = deps;
  const entry = await history.get(id);
  if (!entry?.saved) throw new Problem('The history holds no messages of this action.');
  const request = restoreRequest(history, entry, await connections.broker(entry));
  await perform(deps, { request, targetPlace: entry, confirmOnlyWarnings: !ask });
}
