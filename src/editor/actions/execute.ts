import { fingerprint } from '../../message/fingerprint';
import type { Message } from '../../message/message';
import { printable } from '../../base/wording';
import type { Destination } from '../../pipeline/destinations/destination';
import { describeOutcome, isComplete, type Outcome, type Phrasing } from '../../pipeline/outcome';
import { runJob } from '../../pipeline/run';
import { chosen, everything, type Selector } from '../../pipeline/selectors';
import type { Button } from '../common/notifier';
import { withProgress } from '../common/progress';
import type { Services } from '../common/services';
import type { MessageList } from '../state/message-lists';
import { jobContext, showHistory } from '../state/read';
import type { Source } from './source';

export interface Action {
  /** For the history, such as `Move`. */
  name: string;
  /** For the progress, such as `Moving`. */
  doing: string;
  target?: string;
  destination: Destination;
  /** In place of the one that the source implies. */
  selector?: Selector;
  rate?: number;
}

interface Aftermath {
  removed: string[];
  rescued: [fingerprint: string, copy: Message][];
}

/** Makes the tree, the table and the tabs agree with the queue, without reading it again. */
async function updateMessageList(
  { tabs }: Services,
  messageList: MessageList,
  source: Source,
  outcome: Outcome,
  { removed, rescued }: Aftermath,
): Promise<void> {
  const { snapshot } = messageList;
  for (const [entry, index] of await snapshot.find(rescued.map(([print]) => print))) {
    const copy = rescued[index]?.[1];
    if (copy) entry.replace(copy);
  }
  const picked = source.chosen?.entries ?? [];
  const gone = new Set(
    outcome.remaining === 0 && source.removing
      ? snapshot.entries
      : (await snapshot.find(removed, picked)).keys(),
  );
  const allAccountedFor = !outcome.error && !outcome.cancelled && outcome.kept + outcome.unknown === 0;
  if (source.removing && allAccountedFor) for (const entry of picked) gone.add(entry);
  snapshot.entries = snapshot.entries.filter((entry) => !gone.has(entry));
  messageList.total = Math.max(outcome.remaining ?? messageList.total - gone.size, snapshot.entries.length);
  messageList.notify();
  await tabs.closeRemoved(gone, outcome.done > 0 && source.chosen?.edited ? source.chosen.tab : undefined);
}

/** Runs a confirmed action on a queue. */
export async function execute(services: Services, source: Source, action: Action): Promise<Outcome> {
  const { ref, removing, streamStart } = source;
  // Now, not at the end: by then the user may be typing elsewhere.
  source.chosen?.refocus?.();
  const messageList = services.messageLists.find(ref);
  const listed = messageList?.entries.length ?? 0;
  const aftermath: Aftermath = { removed: [], rescued: [] };
  const base = jobContext(services, ref);
  const outcome = await withProgress(`${action.doing} from "${ref.queue}"`, async (context) => {
    const picked = source.chosen;
    const job = {
      source,
      selector:
        action.selector ??
        (picked ? chosen(await picked.messageList.snapshot.choices(picked.entries)) : everything),
      // Never more than the user agreed to, though more may have arrived. A stream's count is too rough for that.
      limit: picked || (source.queueDetails.type === 'stream' && !source.limited) ? undefined : source.count,
      destination: action.destination,
      remove: removing,
      rate: action.rate,
      streamStart,
      record: removing && !base.sensitive ? { action: action.name, target: action.target } : undefined,
    };
    return runJob(job, {
      ...context,
      ...base,
      onRemoved: (message) =>
        void (aftermath.removed.length < listed && aftermath.removed.push(fingerprint(message))),
      onRescued: (message, position, copy) =>
        void (position <= listed && aftermath.rescued.push([fingerprint(message), copy])),
    });
  });
  await services.queueLists.recount(ref, [ref.queue]);
  if (messageList) await updateMessageList(services, messageList, source, outcome, aftermath);
  return outcome;
}

/** The closing notification of every action. */
export function report(
  { notifier }: Services,
  outcome: Outcome,
  phrasing: Phrasing,
  connection?: string,
  buttons: Button[] = [],
): void {
  const text = describeOutcome(outcome, phrasing).join(' ');
  const { error, atRisk, done } = outcome;
  if (error) notifier.record(error);
  else notifier.log.info(printable(text));
  const level = error ? 'error' : isComplete(outcome) ? 'info' : 'warning';
  notifier.show(level, text, [
    ...(done > 0 ? buttons : []),
    ...(atRisk || (outcome.historyId && buttons.length === 0) ? [showHistory] : []),
    ...(error ? notifier.buttonsFor(error, connection) : []),
  ]);
}
