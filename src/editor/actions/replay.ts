import { queueKey, type VhostRef } from '../../connections/refs';
import { replayToQueue } from '../../pipeline/target';
import type { CommandArgument } from '../commands/argument';
import { partsOf, type Selection } from '../common/selection';
import { setting } from '../common/settings';
import { Steps } from '../common/steps';
import type { EditorAction } from './action';
import type { ActionDependencies } from './dependencies';
import { perform } from './perform';
import { askReplayOption } from './replay-options';
import { actionTo, openSelection, type OpenSelection } from './selection';

/** A replay with the rate that was last used there, which is followed afterwards. */
export async function replayAction(
  deps: ActionDependencies,
  open: OpenSelection,
  place: VhostRef,
): Promise<EditorAction> {
  const action = await actionTo(deps, open, { place, target: replayToQueue });
  const refs = open.chosen ? partsOf(open.chosen).map(({ list }) => list.ref) : [open.ref];
  const owners = refs.map((ref) => `rate ${ref ? queueKey(ref) : 'files'}`);
  const [rate] = owners
    .flatMap((owner) => deps.storedLists.list('recent', owner).map(Number))
    .sort((a, b) => a - b);
  const seconds = setting('followReplaySeconds');
  return {
    ...action,
    request: { ...action.request, rate, verify: seconds > 0 ? { seconds, inStages: false } : undefined },
    askOptions: askReplayOption,
    onEnd({ request }, { cancelled, error, stopped }) {
      // Whoever slowed a replay down must not get the rest of it at full speed.
      const kept = (cancelled || error || stopped) && request.rate ? [String(request.rate)] : [];
      for (const owner of owners) void deps.storedLists.set('recent', owner, kept);
    },
  };
}

async function replaySelection(deps: ActionDependencies, picked: Selection): Promise<void> {
  const open = await openSelection(deps, 'replay', picked);
  const place =
    open.ref ?? (await Steps.run('Replay Messages', (steps) => deps.queuePicker.pickVhost(steps)));
  await perform(deps, await replayAction(deps, open, place));
}

export async function replay(deps: ActionDependencies, argument: CommandArgument): Promise<void> {
  await replaySelection(
    deps,
    await Steps.run('Replay Messages', (steps) => deps.messagePicker.pickSelection(steps, argument)),
  );
}

export async function replayAll(deps: ActionDependencies, argument: CommandArgument): Promise<void> {
  await replaySelection(deps, {
    all: await Steps.run('Replay All', (steps) => deps.queuePicker.pickQueue(steps, argument.place)),
  });
}
