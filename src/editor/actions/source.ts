import { Problem } from '../../base/problem';
import { count, formatNumber, formatTime } from '../../base/wording';
import type { QueueAddress } from '../../broker/broker';
import { inspectQueue } from '../../broker/queues';
import type { QueueDetails } from '../../broker/reading/queue-details';
import type { StreamStart } from '../../broker/reading/reader';
import type { QueueRef, VhostRef } from '../../connections/refs';
import { confirm, confirmByTyping } from '../common/dialogs';
import { withProgress } from '../common/progress';
import type { Chosen, Selection } from '../common/selection';
import { setting } from '../common/settings';
import { Steps } from '../common/steps';
import { askStreamStart } from '../pickers/stream-start';
import { newCosts } from '../state/accepted-costs';
import type { ActionDependencies } from './dependencies';

/** The queue that an action takes messages from, as it is just before the confirmation. */
export interface Source extends QueueAddress {
  ref: QueueRef;
  queueDetails: QueueDetails;
  /** Absent when the action takes all messages, up to `count`. */
  chosen?: Chosen;
  count: number;
  /** Whether the user asked for `count` messages, not for all. */
  limited?: boolean;
  removing: boolean;
  streamStart?: StreamStart;
}

export function queueOf(selection: Selection): QueueRef | undefined {
  return 'all' in selection ? selection.all : selection.list.ref;
}

/** Fails early for what the action could not do, so that the user is not asked in vain. */
export async function openSource(
  { connections }: ActionDependencies,
  selection: Selection,
  removing: boolean,
): Promise<Source> {
  const ref = queueOf(selection);
  if (!ref)
    throw new Problem('These messages are not in a queue. They can be published, replayed and saved.');
  const address = { broker: await connections.broker(ref), queue: ref.queue };
  if (!('all' in selection) && selection.list.address !== address.broker.address) {
    throw new Problem(
      `These messages were read before "${ref.connection}" was pointed at another broker. Peek again.`,
    );
  }
  if (removing) address.broker.assertWritable();
  const queueDetails = await withProgress(`Counting "${ref.queue}"`, ({ signal }) =>
    inspectQueue(address, signal),
  );
  if (removing && queueDetails.type === 'stream')
    throw new Problem(`"${ref.queue}" is a stream, which keeps its messages. Copy or save them instead.`);
  const chosen = 'all' in selection ? undefined : selection;
  const total = chosen?.entries.length ?? queueDetails.ready;
  if (total === 0 && queueDetails.type !== 'stream')
    throw new Problem(chosen ? 'No messages match.' : `"${ref.queue}" has no messages ready.`);
  return { ...address, ref, queueDetails, chosen, count: total, removing };
}

/** For all of a stream, asks where to start. */
export async function withStreamRange(source: Source): Promise<Source> {
  if (source.queueDetails.type !== 'stream' || source.chosen) return source;
  const streamStart = await askStreamStart(source.queue);
  if (streamStart !== 'last' || source.limited) return { ...source, streamStart };
  const typed = await Steps.run('Read Stream', (steps) =>
    steps.input({ prompt: 'How many of the latest messages?', value: '1000', check: checkCount }),
  );
  return { ...source, streamStart, count: Number(typed), limited: true };
}

export function checkCount(text: string): undefined {
  if (!/^\s*[1-9]\d*\s*$/.test(text)) throw new Problem('Type a whole number from 1.');
}

export function describePlace({ connections }: ActionDependencies, { connection, vhost }: VhostRef): string {
  return (
    connection +
    (connections.get(connection).production ? ' (production)' : '') +
    (vhost === '/' ? '' : `, virtual host ${vhost}`)
  );
}

export function describeCount({
  chosen,
  count: messages,
  queueDetails,
  limited,
  streamStart = 'first',
}: Source): string {
  if (queueDetails.type === 'stream' && !chosen) {
    if (streamStart === 'last') return `the latest ${count(messages)}`;
    const amount = limited ? `up to ${count(messages)}` : 'all messages';
    if (streamStart === 'first') return limited ? amount : `${amount} (about ${formatNumber(messages)})`;
    return `${amount} from ${'time' in streamStart ? formatTime(streamStart.time) : `offset ${streamStart.offset}`} on`;
  }
  return !chosen && messages === queueDetails.ready && messages > 1
    ? `all ${count(messages)}`
    : count(messages);
}

/**
 * The confirmation of every action on a queue. It adds where the messages are, what reading them costs and
 * whether they can be restored, and on a production connection it has the queue's name typed for a bulk removal.
 */
export async function confirmAction<T extends string>(
  deps: ActionDependencies,
  source: Source,
  ask: {
    question: string;
    target?: string;
    paragraphs?: (string | string[])[];
    buttons: T[];
    removesOne?: T[];
  },
): Promise<T> {
  const { ref, chosen, removing } = source;
  const { production, history = true } = deps.connections.get(ref.connection);
  const held = chosen ? (chosen.entries.at(-1)?.position ?? 0) : removing ? 0 : source.count;
  const costs = newCosts(deps.storedLists, source, source.queueDetails, held);
  const copies = history
    ? `History keeps a copy for ${count(setting('history.maxAgeDays'), 'day')}, space permitting.`
    : 'This connection keeps no history, so this cannot be undone.';
  const where = [
    `Connection: ${describePlace(deps, ref)}`,
    `Queue: ${ref.queue}`,
    ...(ask.target ? [`Target: ${ask.target}`] : []),
  ];
  const answer = await confirm(
    ask.question,
    [where, ...(ask.paragraphs ?? []), costs.lines, removing ? copies : ''],
    ...ask.buttons,
  );
  if (production && removing && source.count > 1 && !ask.removesOne?.includes(answer))
    await confirmByTyping(ref.queue, ask.question);
  await costs.accept();
  return answer;
}
