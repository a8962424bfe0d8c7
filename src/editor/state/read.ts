import * as vscode from 'vscode';
import type { QueueDetails } from '../../broker/reading/queue-details';
import type { StreamStart } from '../../broker/reading/reader';
import type { SavedMessage } from '../../files/input/saved-message';
import { describeError, Problem } from '../../base/problem';
import type { Outcome } from '../../pipeline/outcome';
import type { JobContext } from '../../pipeline/job';
import { browse, peek } from '../../sources/peek';
import { confirm } from '../common/dialogs';
import { id } from '../common/ids';
import { withProgress } from '../common/progress';
import type { Services } from '../common/services';
import { Steps } from '../common/steps';
import { newCosts } from './accepted-costs';
import type { MessageList } from './message-lists';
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
  let streamStart = start;
  let agreed = false;

  // A question ends the attempt, so that no connection and no progress waits behind a dialog.
  const attempt = (): Promise<Outcome> =>
    withProgress(`Reading "${ref.queue}"`, (context) => {
      const approve = (queueDetails: QueueDetails): boolean => {
        const open =
          queueDetails.type === 'stream'
            ? !streamStart
            : !agreed && newCosts(services, source, queueDetails, limit).lines.length > 0;
        if (!open)
          Object.assign(messageList, {
            queueDetails,
            address: source.broker.address,
            streamStart,
            snapshot: messageList.startOver(),
            total: queueDetails.ready,
          });
        agreed = !open;
        messageList.notify();
        return agreed;
      };
      return peek(
        { source, limit, streamStart, into: () => messageList.snapshot },
        {
          ...context,
          ...jobContext(services, ref),
          approve,
          onProgress(progress) {
            context.onProgress(progress);
            messageList.notify();
          },
        },
      );
    });
  const hasRead = (): boolean => agreed;
  let outcome = await attempt();
  if (!hasRead() && outcome.queueDetails && !outcome.error) {
    if (outcome.queueDetails.type === 'stream') {
      streamStart = await askStreamStart(ref.queue);
    } else {
      const costs = newCosts(services, source, outcome.queueDetails, limit);
      await confirm(`Read "${ref.queue}"?`, costs.lines, 'Read');
      await costs.accept();
    }
    agreed = true;
    outcome = await attempt();
  }

  // Before the latest messages of a stream there are more, unless the read came up short.
  const earlier = streamStart === 'last' && outcome.done >= limit ? (outcome.queueDetails?.ready ?? 0) : 0;
  Object.assign(messageList, {
    loading: false,
    total: Math.max(outcome.total ?? messageList.total, earlier),
    problem: outcome.error?.message,
  });
  messageList.notify();
  const { remaining, queueDetails, error, notices, atRisk } = outcome;
  if (queueDetails && remaining !== undefined)
    queueLists.setCounts(ref, [[ref.queue, { ready: remaining, consumers: queueDetails.consumers }]]);
  if (notices.size > 0) notifier.show(atRisk ? 'warning' : 'info', [...notices].join(' '), [showHistory]);
  if (error) notifier.problem(error, ref.connection);
  if (error ?? outcome.cancelled) throw new vscode.CancellationError();
  return messageList;
}

export async function readSaved(
  messageList: MessageList,
  messages: AsyncIterable<SavedMessage>,
): Promise<void> {
  const snapshot = messageList.startOver();
  try {
    await withProgress(`Reading ${messageList.title}`, ({ signal }) =>
      browse(messages, snapshot, messageList.notify, signal),
    );
  } catch (error) {
    messageList.problem = describeError(error);
    throw error;
  } finally {
    Object.assign(messageList, { loading: false, total: snapshot.entries.length });
    messageList.notify();
  }
}
