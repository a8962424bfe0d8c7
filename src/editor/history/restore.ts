import { Problem } from '../../base/problem';
import { count, formatTime } from '../../base/wording';
import { deliverSaved } from '../../pipeline/deliver-saved';
import { ToBroker } from '../../pipeline/destinations/broker';
import type { ActionDependencies } from '../actions/dependencies';
import { report } from '../actions/execute';
import { describePlace } from '../actions/source';
import { confirm } from '../common/dialogs';
import { withProgress } from '../common/progress';

/** @param ask False for Undo, which is asked only if the messages are back already. */
export async function restoreEntry(deps: ActionDependencies, id: string, ask: boolean): Promise<void> {
  const { history, connections, queueLists } = deps;
  const entry = await history.get(id);
  if (!entry?.saved) throw new Problem('The history holds no messages of this action.');
  const { queue, saved, target, status, restoredAt, action } = entry;
  const broker = await connections.broker(entry);
  broker.assertWritable();
  const duplicates = [
    entry.address !== undefined &&
      entry.address !== broker.address &&
      `They came from ${entry.address}, but the connection now leads to ${broker.address}.`,
    restoredAt &&
      `They were restored at ${formatTime(Date.parse(restoredAt))} already, so this makes duplicates.`,
    target && `The copies that went to ${target} stay there.`,
    (action === 'Safety copy' || status === 'interrupted' || status === 'failed') &&
      'Some may still be in the queue, and would then be there twice.',
  ].filter((line) => typeof line === 'string');
  if (ask || duplicates.length > 0) {
    await confirm(
      `Restore ${count(saved)} to "${queue}"?`,
      [
        [`Connection: ${describePlace(deps, entry)}`, `Queue: ${queue}`],
        'Restoring appends to the end of the queue, not to the old positions.',
        duplicates.map((line) => `⚠ ${line}`),
      ],
      'Restore',
    );
  }
  const destination = new ToBroker(broker, { kind: 'queue', queue });
  const outcome = await withProgress(`Restoring to "${queue}"`, (context) =>
    deliverSaved({ messages: history.messages(id), total: saved, destination }, context),
  );
  if (outcome.done > 0) {
    await history.markRestored(entry).catch((error: unknown) => {
      deps.notifier.record(error);
      outcome.notices.add('The history could not note this, so it will not warn of a second restore.');
    });
  }
  await queueLists.recount(entry, [queue]);
  deps.messageLists.find(entry)?.countAppended(outcome.done);
  report(deps, outcome, { verb: 'Restored', where: `to the end of "${queue}"` }, entry.connection);
}
