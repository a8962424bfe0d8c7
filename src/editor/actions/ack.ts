import * as vscode from 'vscode';
import { readRulesFile } from '../../files/rules';
import { TimeSlice } from '../../base/time-slice';
import { Problem } from '../../base/problem';
import { RuleMatcher } from '../../message/rules';
import { bodyPreview } from '../../message/body/views';
import { count, formatNumber, oneLine } from '../../base/wording';
import { visiting } from '../../pipeline/destinations/destination';
import { purgeQueue } from '../../pipeline/purge';
import type { Entry } from '../../sources/snapshot';
import { chooseFiles, confirm, confirmByTyping } from '../common/dialogs';
import { withProgress } from '../common/progress';
import type { Services } from '../common/services';
import { Steps } from '../common/steps';
import { restoreEntry } from '../history/restore';
import { pickQueue } from '../pickers/queue';
import { messageLabel } from '../pickers/messages';
import { jobContext, readQueue } from '../state/message-loader';
import { resolveSelection, type Selection } from '../pickers/selection';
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

async function ackSelection(services: Services, selection: Selection, note = ''): Promise<void> {
  const source = await openSource(services, selection, true);
  await confirmAction(services, source, {
    question: `Ack ${describeCount(source)}? This deletes ${source.count === 1 ? 'it' : 'them'} from "${source.queue}".`,
    paragraphs: [nameSome(source.chosen?.entries ?? []), note],
    buttons: ['Ack'],
  });
  const outcome = await execute(services, source, {
    name: 'Ack',
    doing: 'Acking messages',
    destination: visiting(),
  });
  const { historyId } = outcome;
  const undo =
    historyId === undefined ? [] : [{ title: 'Undo', run: () => restoreEntry(services, historyId, false) }];
  report(
    services,
    outcome,
    { verb: 'Acked', where: `in "${source.queue}"`, removes: true },
    source.ref.connection,
    undo,
  );
}

export async function ack(services: Services, argument: unknown, others: unknown): Promise<void> {
  await ackSelection(
    services,
    await Steps.run('Ack Messages', (steps) => resolveSelection(services, steps, argument, others)),
  );
}

export async function ackByRules(services: Services, argument: unknown): Promise<void> {
  const title = 'Ack Messages Matching Rules';
  const ref = await Steps.run(title, (steps) => pickQueue(services, steps, argument));
  (await services.connections.broker(ref)).assertWritable();
  const [path] =
    argument instanceof vscode.Uri
      ? [argument.fsPath]
      : await chooseFiles({ title, openLabel: 'Use Rules', filters: { JSON: ['json', 'jsonc'] } });
  const matcher = new RuleMatcher(await readRulesFile(path));
  const messageList = await readQueue(services, ref, Infinity);
  const entries: Entry[] = [];
  const timeSlice = new TimeSlice();
  for (const entry of messageList.entries) {
    if (matcher.takes(entry.load())) entries.push(entry);
    if (timeSlice.isUsedUp) await timeSlice.yield();
  }
  if (entries.length === 0)
    throw new Problem(
      `No rule matches any of the ${count(messageList.entries.length)} in "${ref.queue}". Nothing was acked.`,
    );
  const unmatched = matcher.unmatched();
  const note =
    unmatched.length > 0 ? `Matched nothing: ${oneLine(unmatched.join(', '), 600)}.` : 'Every entry matched.';
  await ackSelection(services, { messageList, entries }, note);
}

export async function purge(services: Services, argument: unknown): Promise<void> {
  const ref = await Steps.run('Purge Queue', (steps) => pickQueue(services, steps, argument));
  const source = await openSource(services, { all: ref }, true);
  const question = `Purge ${describeCount(source)} from "${ref.queue}"?`;
  const warning =
    'No copy is kept, so this cannot be undone. Messages that arrive before you confirm are purged too.';
  await confirm(
    question,
    [[`Connection: ${describePlace(services, ref)}`, `Queue: ${ref.queue}`], warning],
    'Purge',
  );
  await confirmByTyping(ref.queue, question);
  const outcome = await withProgress(`Purging "${ref.queue}"`, (context) =>
    purgeQueue(source, { ...context, ...jobContext(services, ref) }),
  );
  if (outcome.done > 0) services.messageLists.find(ref)?.clear();
  await services.queueLists.recount(ref, [ref.queue]);
  report(services, outcome, { verb: 'Purged', where: `from "${ref.queue}"` }, ref.connection);
}
