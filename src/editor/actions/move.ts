import { createQueue } from '../../broker/queues';
import { queueKey, vhostKey } from '../../connections/refs';
import { canShovel, shovelQueue } from '../../pipeline/shovel';
import type { CommandArgument } from '../commands/argument';
import { withProgress } from '../common/progress';
import type { Selection } from '../common/selection';
import { Steps } from '../common/steps';
import { checkShortText, pickTarget, type PublishTarget } from '../pickers/target';
import type { ActionDependencies } from './dependencies';
import { report } from './execute';
import { publishChosen } from './publish';
import { preview, send, withEdits } from './send';
import { confirmAction, describeCount, openSource, queueOf, withStreamRange, type Source } from './source';

/** Below this, moving through the editor takes seconds, and keeps its history. */
const worthAShovel = 10_000;
const byShovel = 'Let the Broker Move Them';
const shovelNote =
  `"${byShovel}" uses a one-off shovel: the messages stay in the cluster, and the move goes on if you close the editor. ` +
  "History does not cover it, and the routing keys become the target's name.";

async function moveByShovel(deps: ActionDependencies, source: Source, target: string): Promise<void> {
  const { ref } = source;
  const outcome = await withProgress(`The broker is moving "${ref.queue}"`, (context) =>
    shovelQueue(source, target, context),
  );
  if (outcome.done > 0) deps.messageLists.find(ref)?.clear(outcome.remaining);
  await deps.queueLists.recount(ref, [ref.queue, target]);
  report(
    deps,
    outcome,
    { verb: 'Moved', where: `from "${ref.queue}" to queue "${target}"`, removes: true },
    ref.connection,
  );
}

async function transfer(
  deps: ActionDependencies,
  name: 'Move' | 'Copy',
  select: (steps: Steps) => Promise<Selection>,
): Promise<void> {
  const { selection, whole, publishTarget } = await Steps.run(`${name} Messages`, async (steps) => {
    const picked = await select(steps);
    const opened =
      name === 'Copy' && !queueOf(picked)
        ? undefined
        : await steps.once(() => openSource(deps, picked, name === 'Move'));
    return {
      selection: picked,
      whole: opened,
      publishTarget: await pickTarget(deps, steps, opened?.ref ?? (await deps.queuePicker.pickVhost(steps))),
    };
  });
  // What has been read of a file or a stream is still in it, so there is no need to find it again.
  if (!('all' in selection) && (!whole || whole.queueDetails.type === 'stream'))
    return publishChosen(deps, selection, publishTarget);
  if (!whole) return;
  const source = await withStreamRange(whole);
  const edited = await withEdits(deps, source);
  const shown = await preview(deps, edited, publishTarget);
  const queue =
    publishTarget.target.kind === 'queue' && vhostKey(publishTarget.place) === vhostKey(source.ref)
      ? publishTarget.target.queue
      : source.queue;
  const shovel =
    name === 'Move' &&
    !source.chosen &&
    source.count >= worthAShovel &&
    queue !== source.queue &&
    (await canShovel(source, queue));
  const answer = await confirmAction(deps, edited, {
    question: `${name} ${describeCount(source)} to ${shown.target}?`,
    target: shown.target,
    paragraphs: [...shown.paragraphs, shovel ? shovelNote : ''],
    buttons: shovel ? [name, byShovel] : [name],
  });
  await (answer === byShovel
    ? moveByShovel(deps, source, queue)
    : send(deps, name, edited, publishTarget, shown));
}

export const transferChosen =
  (name: 'Move' | 'Copy') =>
  (deps: ActionDependencies, argument: CommandArgument): Promise<void> =>
    transfer(deps, name, (steps) => deps.messagePicker.pickSelection(steps, argument));

export const transferAll =
  (name: 'Move' | 'Copy') =>
  (deps: ActionDependencies, argument: CommandArgument): Promise<void> =>
    transfer(deps, name, async (steps) => ({ all: await deps.queuePicker.pickQueue(steps, argument.place) }));

async function pickParkingQueue(deps: ActionDependencies, steps: Steps, { ref }: Source): Promise<string> {
  const [last] = deps.storedLists.list('recent', `parking ${queueKey(ref)}`);
  const existing = (await steps.once(() => deps.queuePicker.queueOptions(ref))).filter(
    ({ value }) => value !== ref.queue,
  );
  const create = (queue: string): { value: string; label: string; icon: string; description: string }[] =>
    existing.some(({ value }) => value === queue) || queue === ref.queue
      ? []
      : [{ value: queue, label: queue, icon: 'add', description: 'create this queue' }];
  const rank = (name: string): number =>
    name === last ? 3 : name === `${ref.queue}.parked` ? 2 : Number(/park|junk/i.test(name));
  const options = [...create(`${ref.queue}.parked`), ...existing].sort(
    (a, b) => rank(b.value) - rank(a.value),
  );
  const queue = await steps.pick({
    placeholder: 'Choose a parking queue, or type a name for a new one',
    options,
    typed: (text) => (options.some(({ value }) => value === text) ? [] : create(text)),
  });
  checkShortText(queue);
  void deps.storedLists.set('recent', `parking ${queueKey(ref)}`, [queue]);
  return queue;
}

export async function park(deps: ActionDependencies, argument: CommandArgument): Promise<void> {
  const { source, queue, note } = await Steps.run('Park Messages', async (steps) => {
    const selection = await deps.messagePicker.pickSelection(steps, argument);
    const opened = await steps.once(async () => withEdits(deps, await openSource(deps, selection, true)));
    const parking = await pickParkingQueue(deps, steps, opened);
    return {
      source: opened,
      queue: parking,
      note: await steps.input({ prompt: 'A note on why they are parked, if you like.' }),
    };
  });
  const publishTarget: PublishTarget = {
    place: source.ref,
    target: { kind: 'queue', queue, note: note.trim() || undefined },
  };
  const shown = await preview(deps, source, publishTarget);
  const missing = shown.expected.unroutable > 0;
  await confirmAction(deps, source, {
    question: `Park ${describeCount(source)} in "${queue}"?`,
    target: shown.target,
    paragraphs: [
      ...(missing ? [`"${queue}" will be created, as a durable classic queue.`] : shown.paragraphs),
      'The failure headers stay.',
    ],
    buttons: [missing ? 'Create and Park' : 'Park'],
  });
  if (missing) {
    await createQueue({ broker: source.broker, queue });
    await deps.storedLists.add('named', source.broker.address, queue);
  }
  await send(deps, 'Park', source, publishTarget, shown);
  if (missing) await deps.queueLists.refresh();
}
