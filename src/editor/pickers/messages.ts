import { Problem } from '../../base/problem';
import { count, formatNumber, formatTime, oneLine } from '../../base/wording';
import type { QueueRef } from '../../connections/refs';
import { bodyPreview } from '../../message/body/views';
import type { Entry } from '../../sources/snapshot';
import type { CommandArgument } from '../commands/argument';
import { messageLabel } from '../common/message-label';
import type { Chosen, Selection } from '../common/selection';
import { setting } from '../common/settings';
import type { Option, Steps } from '../common/steps';
import type { MessageLists } from '../state/message-lists';
import type { MessageLoader } from '../state/message-loader';
import type { QueuePicker } from './queue';
import type { CurrentSelection } from './selection';

function messageOption(entry: Entry): Option<Entry> {
  const { time, exception, reason } = entry.summary;
  const description = [time && formatTime(time), oneLine(exception || reason)].filter(Boolean).join(' · ');
  return { value: entry, label: messageLabel(entry), description, detail: bodyPreview(entry.load()) };
}

const maxInPicker = 2000;

/** Asks which messages a command is about, where its argument does not say. */
export class MessagePicker {
  constructor(
    private readonly queuePicker: QueuePicker,
    private readonly currentSelection: CurrentSelection,
    private readonly messageLists: MessageLists,
    private readonly loader: MessageLoader,
  ) {}

  /** The messages that `argument` stands for, or else those in view, some of a queue or all of it, as the user picks. */
  async pickSelection(steps: Steps, argument: CommandArgument): Promise<Selection> {
    const { queuePicker, currentSelection } = this;
    const whole = currentSelection.wholeQueue(argument);
    if (whole) return { all: whole };
    const given = await steps.once(() => currentSelection.fromArgument(argument));
    if (given) return given;
    const offered = queuePicker.givenQueue(argument.place)
      ? []
      : await steps.once(() => Promise.resolve(currentSelection.inView()));
    if (offered.length > 0) {
      const picked = await steps.pick<Chosen | undefined>({
        placeholder: 'Which messages?',
        options: [...offered, { value: undefined, label: 'Other Messages…', icon: 'inbox' }],
      });
      if (picked) return picked;
    }
    const ref = await queuePicker.pickQueue(steps, argument.place);
    const all = await steps.pick({
      placeholder: `Which messages of "${ref.queue}"?`,
      options: [
        { value: false, label: 'Choose Messages…', icon: 'checklist' },
        { value: true, label: 'All Messages', icon: 'inbox' },
      ],
    });
    return all ? { all: ref } : this.pickMessages(steps, ref);
  }

  /** Offers the messages that are loaded, and peeks if there are none. */
  async pickMessages(steps: Steps, ref: QueueRef, most = Infinity): Promise<Chosen> {
    const list = await steps.once(async () => {
      const known = this.messageLists.find(ref);
      return known?.entries.length ? known : this.loader.readQueue(ref, setting('peekCount'));
    });
    if (list.entries.length === 0) throw new Problem(`"${ref.queue}" has no messages ready.`);
    const offered = list.entries.slice(0, maxInPicker);
    const scope =
      offered.length < list.total
        ? `the first ${formatNumber(offered.length)} of ${count(list.total)}`
        : count(offered.length);
    const question = {
      placeholder: `Choose among ${scope}; type to search`,
      options: offered.map(messageOption),
      searchAll: true,
    };
    const entries = most === 1 ? [await steps.pick(question)] : await steps.pickMany(question);
    return { list, entries: entries.sort((a, b) => a.position - b.position) };
  }
}
