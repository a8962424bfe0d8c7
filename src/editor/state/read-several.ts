import * as vscode from 'vscode';
import { labelAmong } from '../../actions/across/labels';
import { readQueues, type QueueToRead } from '../../actions/across/read';
import type { Cost } from '../../actions/reading-costs';
import { describeError } from '../../base/problem';
import { count } from '../../base/wording';
import type { QueueRef } from '../../connections/refs';
import type { MessageList } from '../../sources/message-list';
import { confirm } from '../common/dialogs';
import { showHistory } from '../common/notifier';
import { withProgress } from '../common/progress';
import { setting } from '../common/settings';
import { acceptedKinds, newCosts } from './accepted-costs';
import type { LoaderDependencies } from './message-loader';

export interface Wanted {
  ref: QueueRef;
  list: MessageList;
  ready: number;
  /** The costs that the user has just agreed to. A read uses them up. */
  agreed: Cost[];
  /** Why its last read failed. */
  problem?: string;
}

async function prepare(
  { connections, storedLists }: LoaderDependencies,
  all: Wanted[],
): Promise<(QueueToRead & { wanted: Wanted; agreed: Cost[] })[]> {
  const queues = [];
  for (const wanted of all) {
    const { ref, list, ready, agreed } = wanted;
    [wanted.agreed, wanted.problem] = [[], undefined];
    try {
      const source = { broker: await connections.broker(ref), queue: ref.queue };
      if (agreed.length > 0) await newCosts(storedLists, source, agreed).accept();
      const accepted = [...acceptedKinds(storedLists, source), ...agreed.map(({ kind }) => kind)];
      queues.push({ wanted, agreed, source, list, ready, accepted });
    } catch (error) {
      wanted.problem = describeError(error);
    }
  }
  return queues;
}

/**
 * Reads several queues under one progress notification. Costs that the user has not agreed to are asked about in one
 * dialog, afterwards, so that no connection waits behind it.
 * @param each What one queue may take.
 */
export async function readSeveral(
  dependencies: LoaderDependencies,
  all: Wanted[],
  each: { limit: number; memoryBudget: number },
): Promise<void> {
  const { history, queueLists, notifier } = dependencies;
  const queues = await prepare(dependencies, all);
  const { reads, isCancelled } = await withProgress(
    `Reading ${count(all.length, 'queue')}`,
    async (context) => ({
      reads: await readQueues(queues, {
        ...context,
        ...each,
        store: history,
        holdLimit: setting('holdLimit'),
      }),
      isCancelled: context.signal.aborted,
    }),
  );
  const refs = all.map(({ ref }) => ref);
  for (const { wanted, outcome } of reads) {
    const { remaining, queueDetails, error, notices, atRisk } = outcome;
    const { ref } = wanted;
    if (queueDetails && remaining !== undefined)
      queueLists.setCounts(ref, [[ref.queue, { ready: remaining, consumers: queueDetails.consumers }]]);
    if (notices.size > 0)
      notifier.show(atRisk ? 'warning' : 'info', `${labelAmong(ref, refs)}: ${[...notices].join(' ')}`, [
        showHistory,
      ]);
    if (error) notifier.record(error);
    wanted.problem = error?.message;
  }
  if (isCancelled) throw new vscode.CancellationError();

  const costly = reads.filter((read) => read.newCosts.length > 0 && !read.outcome.error);
  if (costly.length === 0) return;
  await confirm(
    `Read ${count(costly.length, 'queue')}?`,
    costly.map((read) => [labelAmong(read.wanted.ref, refs), ...read.newCosts.map(({ text }) => text)]),
    'Read',
  );
  for (const read of costly) read.wanted.agreed = [...read.newCosts, ...read.agreed];
  await readSeveral(
    dependencies,
    costly.map(({ wanted }) => wanted),
    each,
  );
}
