import * as vscode from 'vscode';
import type { ActionOutcome } from '../../actions/execute';
import { describeResult, resultLabel } from '../../actions/result-wording';
import type { Followed } from '../../actions/verify';
import type { VhostRef } from '../../connections/refs';
import { suspectQueue, totalOf, type ReplayResult } from '../../files/history/replay-result';
import { commandButton, showHistory, type Button } from '../common/notifier';
import type { ActionDependencies } from './dependencies';

/** Leads to the rows of the messages that failed again, or that may have. */
export function resultButtons({ connection, vhost }: VhostRef, result: ReplayResult): Button[] {
  const queue = suspectQueue(result);
  if (queue === undefined) return [];
  const title = totalOf(result, 'failedAgain') > 0 ? 'Show Failed Messages' : 'Read the Queue…';
  return [commandButton(title, 'inspect', { connection, vhost, queue, filter: result.filter })];
}

function tell(
  { notifier }: ActionDependencies,
  place: VhostRef,
  { result, doubt, notices }: Followed,
  inHistory: boolean,
): void {
  const buttons = resultButtons(place, result);
  // The plan has said that nobody consumes them, and the History view keeps it.
  if (buttons.length === 0 && notices.length === 0 && !doubt && result.waiting === result.sent) return;
  const text = [...describeResult(result), doubt, ...notices].filter(Boolean).join(' ');
  const level = buttons.length > 0 || doubt ? 'warning' : 'info';
  notifier.show(level, `After the replay: ${text}`, [...buttons, ...(inHistory ? [showHistory] : [])]);
}

/** Follows a replay from the status bar, and tells its result. It ends early if its connection is changed or removed. */
export async function followReplay(
  deps: ActionDependencies,
  place: VhostRef,
  outcome: ActionOutcome,
): Promise<void> {
  const { connections, queueLists } = deps;
  const addressOf = (): Promise<string | undefined> =>
    connections.broker(place).then(
      ({ address }) => address,
      () => undefined,
    );
  const address = await addressOf();
  const abort = new AbortController();
  const listening = connections.onDidChange(async () => (await addressOf()) !== address && abort.abort());
  const followed = await vscode.window.withProgress(
    { location: vscode.ProgressLocation.Window, title: 'Following the replay' },
    async (progress) =>
      outcome.follow?.({
        signal: abort.signal,
        onCount: (result) => progress.report({ message: resultLabel(result) }),
      }),
  );
  listening.dispose();
  if (!followed || abort.signal.aborted) return;
  void queueLists.recount(
    place,
    followed.result.queues.map(({ queue }) => queue),
  );
  tell(deps, place, followed, outcome.historyId !== undefined);
}
