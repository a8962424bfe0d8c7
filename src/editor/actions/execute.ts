import { printable } from '../../base/wording';
import type { Destination } from '../../pipeline/destinations/destination';
import { describeOutcome, isComplete, type Outcome, type Phrasing } from '../../pipeline/outcome';
import { runJob } from '../../pipeline/run';
import { chosen, everything, type Selector } from '../../pipeline/selectors';
import { QueueChanges } from '../../sources/queue-changes';
import { showHistory, type Button } from '../common/notifier';
import { withProgress } from '../common/progress';
import type { ActionDependencies } from './dependencies';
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

/** Runs a confirmed action on a queue. */
export async function execute(deps: ActionDependencies, source: Source, action: Action): Promise<Outcome> {
  const { ref, removing, streamStart } = source;
  // Now, not at the end: by then the user may be typing elsewhere.
  source.chosen?.refocus?.();
  const list = deps.messageLists.find(ref);
  const changes = new QueueChanges(list?.entries.length ?? 0);
  const base = deps.loader.historyContext(ref);
  const outcome = await withProgress(`${action.doing} from "${ref.queue}"`, async (context) => {
    const picked = source.chosen;
    const job = {
      source,
      selector:
        action.selector ?? (picked ? chosen(await picked.list.snapshot.choices(picked.entries)) : everything),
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
      onRemoved: changes.onRemoved,
      onRescued: changes.onRescued,
    });
  });
  await deps.queueLists.recount(ref, [ref.queue]);
  const gone = await list?.applyAction({
    changes,
    chosen: source.chosen?.entries ?? [],
    removing,
    outcome,
  });
  if (gone)
    await deps.tabs.closeRemoved(
      gone,
      outcome.done > 0 && source.chosen?.edited ? source.chosen.tab : undefined,
    );
  return outcome;
}

/** The closing notification of every action. */
export function report(
  { notifier }: ActionDependencies,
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
