import { queueKey, type QueueRef } from '../../connections/refs';
import type { CommandArgument } from '../commands/argument';
import type { Selection } from '../common/selection';
import { Steps } from '../common/steps';
import { checkShortText, pickTarget } from '../pickers/target';
import type { ActionDependencies } from './dependencies';
import { perform } from './perform';
import { actionTo, openSelection, withStreamRange } from './selection';

const titles = { move: 'Move Messages', copy: 'Publish a Copy' };

async function transfer(
  deps: ActionDependencies,
  name: 'move' | 'copy',
  select: (steps: Steps) => Promise<Selection>,
): Promise<void> {
  const { open, target } = await Steps.run(titles[name], async (steps) => {
    const picked = await select(steps);
    const opened = await steps.once(() => openSelection(deps, name, picked));
    return {
      open: opened,
      target: await pickTarget(deps, steps, opened.ref ?? (await deps.queuePicker.pickVhost(steps))),
    };
  });
  await perform(deps, await actionTo(deps, await withStreamRange(open), target));
}

export const transferChosen =
  (name: 'move' | 'copy') =>
  (deps: ActionDependencies, argument: CommandArgument): Promise<void> =>
    transfer(deps, name, (steps) => deps.messagePicker.pickSelection(steps, argument));

export const transferAll =
  (name: 'move' | 'copy') =>
  (deps: ActionDependencies, argument: CommandArgument): Promise<void> =>
    transfer(deps, name, async (steps) => ({ all: await deps.queuePicker.pickQueue(steps, argument.place) }));

async function pickParkingQueue(deps: ActionDependencies, steps: Steps, ref: QueueRef): Promise<string> {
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
  const action = await Steps.run('Park Messages', async (steps) => {
    const picked = await deps.messagePicker.pickSelection(steps, argument);
    const open = await steps.once(() => openSelection(deps, 'park', picked));
    // Only messages in a queue get past `openSelection`.
    if (!open.ref) return undefined;
    const queue = await pickParkingQueue(deps, steps, open.ref);
    const note = (await steps.input({ prompt: 'A note on why they are parked, if you like.' })).trim();
    return actionTo(deps, open, {
      place: open.ref,
      target: { kind: 'queue', queue, note: note || undefined },
    });
  });
  if (action) await perform(deps, action);
}
