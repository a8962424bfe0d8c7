import { setTimeout as delay } from 'node:timers/promises';
import { describeInterrupted, findInterrupted } from '../../actions/finish';
import type { HistoryStore } from '../../files/history/store';
import { unfinishedEntries } from '../../files/history/unfinished';
import type { Notifier } from '../common/notifier';

interface Dependencies {
  history: HistoryStore;
  notifier: Notifier;
  /** Confirms and runs the rest of an interrupted action. */
  finish(entryId: string): Promise<void>;
}

/**
 * Tells of each action that an earlier window left unfinished, at every start until it is finished or dismissed.
 * @param onInterrupted Called for each, as the History view may show it as running.
 */
export async function announceInterrupted(
  deps: Dependencies,
  onInterrupted: () => void,
  signal: AbortSignal,
): Promise<void> {
  const { history, notifier } = deps;
  const announce = async (id: string): Promise<void> => {
    // After a reload, the old window's process may live on for a while.
    while ((await history.get(id))?.status === 'running') await delay(1000, undefined, { signal });
    const interrupted = await findInterrupted(history, id);
    if (!interrupted) return;
    onInterrupted();
    notifier.show('warning', describeInterrupted(interrupted), [
      ...(interrupted.request ? [{ title: 'Finish…', run: () => deps.finish(id) }] : []),
      { title: 'Dismiss', run: () => history.dropJournal(id) },
    ]);
  };
  await Promise.all((await unfinishedEntries(history.folder)).map(announce));
}
