import { depthToFinish, findInterrupted, finishRequest } from '../../actions/finish';
import { Problem } from '../../base/problem';
import type { ActionDependencies } from './dependencies';
import { perform } from './perform';

/** Does the rest of an interrupted action, after the usual confirmation. */
export async function finishEntry(deps: ActionDependencies, id: string): Promise<void> {
  const { history, connections, loader } = deps;
  const interrupted = await findInterrupted(history, id);
  if (!interrupted?.request) throw new Problem('Nothing is left to finish of that action.');
  const { connection, vhost, queue } = interrupted.entry;
  const ref = { connection, vhost, queue };
  const targetPlace = interrupted.request.place;
  const [broker, targetBroker] = [await connections.broker(ref), await connections.broker(targetPlace)];
  const { address, snapshot, entries } = await loader.readQueue(ref, depthToFinish(interrupted));
  const head = { kind: 'chosen', broker, queue, readFrom: address, snapshot, entries } as const;
  await perform(deps, { request: await finishRequest(interrupted, head, targetBroker), ref, targetPlace });
}
