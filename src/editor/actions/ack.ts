import { Problem } from '../../base/problem';
import { TimeSlice } from '../../base/time-slice';
import { count, formatNumber, oneLine } from '../../base/wording';
import { readRulesFile } from '../../files/rules';
import { bodyPreview } from '../../message/body/views';
import { RuleMatcher } from '../../message/rules';
import { visiting } from '../../pipeline/destinations/destination';
import { purgeQueue } from '../../pipeline/purge';
import type { Entry } from '../../sources/snapshot';
import type { CommandArgument } from '../commands/argument';
import { chooseFiles, confirm, confirmByTyping } from '../common/dialogs';
import { messageLabel } from '../common/message-label';
import { withProgress } from '../common/progress';
import type { Selection } from '../common/selection';
import { Steps } from '../common/steps';
import { restoreEntry } from '../history/restore';
import type { ActionDependencies } from './dependencies';
import { execute, report } from './execute';
import { confirmAction, describeCount, describePlace, openSource } from './source';

const maxNamed = 5;

function nameSome(entries: Entry[]): string[] {
  const lines = entries
    .slice(0, maxNamed)
    .map((entry) => oneLine(`${messageLabel(entry)} ${bodyPreview(entry.load())}`, 60));
  return entries.length > maxNamed
    ? [...lines, `and ${formatNumber(entries.length - maxNamed)} more`]
    : lines;
}

async function ackSelection(deps: ActionDependencies, selection: Selection, note = ''): Promise<void> {
  const source = await openSource(deps, selection, true);
  await confirmAction(deps, source, {
    question: `Ack ${describeCount(source)}? This deletes ${source.count === 1 ? 'it' : 'them'} from "${source.queue}".`,
    paragraphs: [nameSome(source.chosen?.entries ?? []), note],
    buttons: ['Ack'],
  });
  const outcome = await execute(deps, source, {
    name: 'Ack',
    doing: 'Acking messages',
    destination: visiting(),
  });
  const { historyId } = outcome;
  const undo =
    historyId === undefined ? [] : [{ title: 'Undo', run: () => restoreEntry(deps, historyId, false) }];
  report(
    deps,
    outcome,
    { verb: 'Acked', where: `in "${source.queue}"`, removes: true },
    source.ref.connection,
    undo,
  );
}

export async function ack(deps: ActionDependencies, argument: CommandArgument): Promise<void> {
  await ackSelection(
    deps,
    await Steps.run('Ack Messages', (steps) => deps.messagePicker.pickSelection(steps, argument)),
  );
}

export async function ackByRules(deps: ActionDependencies, argument: CommandArgument): Promise<void> {
  const title = 'Ack Messages Matching Rules';
  const ref = await Steps.run(title, (steps) => deps.queuePicker.pickQueue(steps, argument.place));
  (await deps.connections.broker(ref)).assertWritable();
  const [path] =
    argument.kind === 'uris'
      ? [argument.clicked.fsPath]
      : await chooseFiles({ title, openLabel: 'Use Rules', filters: { JSON: ['json', 'jsonc'] } });
  const matcher = new RuleMatcher(await readRulesFile(path));
  const list = await deps.loader.readQueue(ref, Infinity);
  const entries: Entry[] = [];
  const timeSlice = new TimeSlice();
  for (const entry of list.entries) {
    if (matcher.takes(entry.load())) entries.push(entry);
    if (timeSlice.isUsedUp) await timeSlice.yield();
  }
  if (entries.length === 0)
    throw new Problem(
      `No rule matches any of the ${count(list.entries.length)} in "${ref.queue}". Nothing was acked.`,
    );
  const unmatched = matcher.unmatched();
  const note =
    unmatched.length > 0 ? `Matched nothing: ${oneLine(unmatched.join(', '), 600)}.` : 'Every entry matched.';
  await ackSelection(deps, { list, entries }, note);
}

export async function purge(deps: ActionDependencies, argument: CommandArgument): Promise<void> {
  const ref = await Steps.run('Purge Queue', (steps) => deps.queuePicker.pickQueue(steps, argument.place));
  const source = await openSource(deps, { all: ref }, true);
  const question = `Purge ${describeCount(source)} from "${ref.queue}"?`;
  const warning =
    'No copy is kept, so this cannot be undone. Messages that arrive before you confirm are purged too.';
  await confirm(
    question,
    [[`Connection: ${describePlace(deps, ref)}`, `Queue: ${ref.queue}`], warning],
    'Purge',
  );
  await confirmByTyping(ref.queue, question);
  const outcome = await withProgress(`Purging "${ref.queue}"`, (context) =>
    purgeQueue(source, { ...context, ...deps.loader.historyContext(ref) }),
  );
  if (outcome.done > 0) deps.messageLists.find(ref)?.clear();
  await deps.queueLists.recount(ref, [ref.queue]);
  report(deps, outcome, { verb: 'Purged', where: `from "${ref.queue}"` }, ref.connection);
}
