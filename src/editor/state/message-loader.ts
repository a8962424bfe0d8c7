import * as vscode from 'vscode';
import type { QueueDetails } from '../../broker/reading/queue-details';
import type { StreamStart } from '../../broker/reading/reader';
import { Problem } from '../../base/problem';
import type { JobContext } from '../../pipeline/job';
import { queueSource, type QueueReadResult } from '../../sources/queue-source';
import type { MessageSource, ReadResult } from '../../sources/source';
import { confirm } from '../common/dialogs';
import { id } from '../common/ids';
import { withProgress } from '../common/progress';
import type { Services } from '../common/services';
import { setting } from '../common/settings';
import { Steps } from '../common/steps';
import { newCosts } from './accepted-costs';
import type { MessageList } from '../../sources/message-list';
import type { QueueRef } from '../../connections/refs';

export function jobContext(
  { history, connections }: Services,
  ref: QueueRef,
): Pick<JobContext, 'store' | 'sensitive'> {
  return { store: history, sensitive: connections.get(ref.connection).history === false };
}

export const showHistory = {
  title: 'Show History',
  run: () => vscode.commands.executeCommand(`${id('history')}.focus`),
};

export function askStreamStart(queue: string): Promise<StreamStart> {
  return Steps.run('Read Stream', async (steps) => {
    const kind = await steps.pick({
      placeholder: `Where in "${queue}" should reading start?`,
      options: [
        { value: 'last', label: 'The Latest Messages' },
        { value: 'first', label: 'The Start' },
        { value: 'offset', label: 'An Offset…' },
        { value: 'time', label: 'A Time…' },
      ] as const satisfies object[],
    });
    if (kind === 'last' || kind === 'first') return kind;
    const [prompt, pattern, read] =
      kind === 'offset'
        ? ['The offset, a whole number from 0.', /^\d{1,15}$/, Number]
        : ['The local time, such as 2026-01-31 14:00.', /^\d{4}-\d\d-\d\d[ T]\d\d:\d\d/, Date.parse];
    const check = (text: string): undefined => {
      if (!pattern.test(text) || Number.isNaN(read(text))) throw new Problem(prompt);
    };
    const value = read(await steps.input({ prompt, check }));
    return kind === 'offset' ? { offset: value } : { time: value };
  });
}

/**
 * Reads the first messages of a queue into its message list, after telling what that costs. A failure is shown here,
 * and ends the command.
 * @param start Where to read a stream from. Without it, the user is asked.
 */
export async function readQueue(
  services: Services,
  ref: QueueRef,
  limit: number,
  start?: StreamStart,
): Promise<MessageList> {
  const { connections, messageLists, queueLists, notifier } = services;
  const source = { broker: await connections.broker(ref), queue: ref.queue };
  const messageList = messageLists.forQueue(ref);

  // A question ends the attempt, so that no connection and no progress waits behind a dialog.
  const attempt = (
    streamStart: StreamStart | undefined,
    costsAccepted: boolean,
  ): Promise<QueueReadResult> => {
    const approve = (details: QueueDetails): boolean =>
      details.type === 'stream'
        ? streamStart !== undefined
        : costsAccepted || newCosts(services, source, details, limit).lines.length === 0;
    return loadWithProgress(
      messageList,
      queueSource({ source, limit, streamStart }, { ...jobContext(services, ref), approve }),
    );
  };
  const first = await attempt(start, false);
  let { outcome } = first;
  if (first.declined && outcome.queueDetails && !outcome.error) {
    const isStream = outcome.queueDetails.type === 'stream';
    if (!isStream) {
      const costs = newCosts(services, source, outcome.queueDetails, limit);
      await confirm(`Read "${ref.queue}"?`, costs.lines, 'Read');
      await costs.accept();
    }
    ({ outcome } = await attempt(isStream ? await askStreamStart(ref.queue) : start, true));
  }

  const { remaining, queueDetails, error, notices, atRisk } = outcome;
  if (queueDetails && remaining !== undefined)
    queueLists.setCounts(ref, [[ref.queue, { ready: remaining, consumers: queueDetails.consumers }]]);
  if (notices.size > 0) notifier.show(atRisk ? 'warning' : 'info', [...notices].join(' '), [showHistory]);
  if (error) notifier.problem(error, ref.connection);
  if (error ?? outcome.cancelled) throw new vscode.CancellationError();
  return messageList;
}

export function loadWithProgress<Result extends ReadResult>(
  list: MessageList,
  source: MessageSource<Result>,
): Promise<Result> {
  return withProgress(`Reading ${list.ref ? `"${list.title}"` : list.title}`, (context) =>
    list.load(source, { ...context, memoryBudget: setting('memoryBudgetMiB') }),
  );
}
