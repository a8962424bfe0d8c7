import * as vscode from 'vscode';
import type { QueueFacts } from '../../broker/reading/queue-details';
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
import type { Listing } from './message-lists';
import type { QueueRef } from './refs';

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
 * Reads the first messages of a queue into its listing, after telling what that costs. A failure is shown here,
 * and ends the command.
 * @param start Where to read a stream from. Without it, the user is asked.
 */
export async function readQueue(
  services: Services,
  ref: QueueRef,
  limit: number,
  start?: StreamStart,
): Promise<Listing> {
  const { connections, listings, catalog, notifier } = services;
  const source = { broker: await connections.broker(ref), queue: ref.queue };
  const listing = listings.forQueue(ref);
  let streamStart = start;
  let agreed = false;

  // A question ends the attempt, so that no connection and no progress waits behind a dialog.
  const attempt = (): Promise<Outcome> =>
    withProgress(`Reading "${ref.queue}"`, (context) => {
      const approve = (facts: QueueFacts): boolean => {
        const open =
          facts.type === 'stream'
            ? !streamStart
            : !agreed && newCosts(services, source, facts, limit).lines.length > 0;
        if (!open)
          Object.assign(listing, {
            facts,
            address: source.broker.address,
            streamStart,
            snapshot: listing.startOver(),
            total: facts.ready,
          });
        agreed = !open;
        listing.notify();
        return agreed;
      };
      return peek(
        { source, limit, streamStart, into: () => listing.snapshot },
        {
          ...context,
          ...jobContext(services, ref),
          approve,
          onProgress(progress) {
            context.onProgress(progress);
            listing.notify();
          },
        },
      );
    });
  const hasRead = (): boolean => agreed;
  let outcome = await attempt();
  if (!hasRead() && outcome.facts && !outcome.error) {
    if (outcome.facts.type === 'stream') {
      streamStart = await askStreamStart(ref.queue);
    } else {
      const costs = newCosts(services, source, outcome.facts, limit);
      await confirm(`Read "${ref.queue}"?`, costs.lines, 'Read');
      await costs.accept();
    }
    agreed = true;
    outcome = await attempt();
  }

  // Before the latest messages of a stream there are more, unless the read came up short.
  const earlier = streamStart === 'last' && outcome.done >= limit ? (outcome.facts?.ready ?? 0) : 0;
  Object.assign(listing, {
    loading: false,
    total: Math.max(outcome.total ?? listing.total, earlier),
    problem: outcome.error?.message,
  });
  listing.notify();
  const { remaining, facts, error, notices, atRisk } = outcome;
  if (facts && remaining !== undefined)
    catalog.setCounts(ref, [[ref.queue, { ready: remaining, consumers: facts.consumers }]]);
  if (notices.size > 0) notifier.show(atRisk ? 'warning' : 'info', [...notices].join(' '), [showHistory]);
  if (error) notifier.problem(error, ref.connection);
  if (error ?? outcome.cancelled) throw new vscode.CancellationError();
  return listing;
}

export async function readSaved(listing: Listing, messages: AsyncIterable<SavedMessage>): Promise<void> {
  const snapshot = listing.startOver();
  try {
    await withProgress(`Reading ${listing.title}`, ({ signal }) =>
      browse(messages, snapshot, listing.notify, signal),
    );
  } catch (error) {
    listing.problem = describeError(error);
    throw error;
  } finally {
    Object.assign(listing, { loading: false, total: snapshot.entries.length });
    listing.notify();
  }
}
