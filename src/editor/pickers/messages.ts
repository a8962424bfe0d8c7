import { bodyPreview } from '../../message/body/views';
import { Problem } from '../../base/problem';
import { count, formatNumber, formatTime, oneLine } from '../../base/wording';
import type { Entry } from '../../sources/snapshot';
import type { Services } from '../common/services';
import { setting } from '../common/settings';
import type { Option, Steps } from '../common/steps';
import { readQueue } from '../state/message-loader';
import type { QueueRef } from '../../connections/refs';
import type { Chosen } from './selection';

export function messageLabel({ position, summary }: Entry): string {
  return `#${position} ${oneLine(summary.routingKey, 80)}`.trim();
}

function messageOption(entry: Entry): Option<Entry> {
  const { time, exception, reason } = entry.summary;
  const description = [time && formatTime(time), oneLine(exception || reason)].filter(Boolean).join(' · ');
  return { value: entry, label: messageLabel(entry), description, detail: bodyPreview(entry.load()) };
}

const maxInPicker = 2000;

export async function pickMessages(
  services: Services,
  steps: Steps,
  ref: QueueRef,
  most = Infinity,
): Promise<Chosen> {
  const messageList = await steps.once(async () => {
    const known = services.messageLists.find(ref);
    return known?.entries.length ? known : readQueue(services, ref, setting('peekCount'));
  });
  if (messageList.entries.length === 0) throw new Problem(`"${ref.queue}" has no messages ready.`);
  const offered = messageList.entries.slice(0, maxInPicker);
  const scope =
    offered.length < messageList.total
      ? `the first ${formatNumber(offered.length)} of ${count(messageList.total)}`
      : count(offered.length);
  const question = {
    placeholder: `Choose among ${scope}; type to search`,
    options: offered.map(messageOption),
    searchAll: true,
  };
  const entries = most === 1 ? [await steps.pick(question)] : await steps.pickMany(question);
  return { messageList, entries: entries.sort((a, b) => a.position - b.position) };
}
