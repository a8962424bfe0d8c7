import { queueKey } from '../../connections/refs';
import { replayToQueue } from '../../pipeline/target';
import type { CommandArgument } from '../commands/argument';
import type { Selection } from '../common/selection';
import { Steps } from '../common/steps';
import type { ActionDependencies } from './dependencies';
import { perform } from './perform';
import { askReplayOption } from './replay-options';
import { actionTo, openSelection } from './selection';

async function replaySelection(deps: ActionDependencies, picked: Selection): Promise<void> {
  const open = await openSelection(deps, 'replay', picked);
  const place =
    open.ref ?? (await Steps.run('Replay Messages', (steps) => deps.queuePicker.pickVhost(steps)));
  const action = await actionTo(deps, open, { place, target: replayToQueue });
  const owner = `rate ${open.ref ? queueKey(open.ref) : 'files'}`;
  const rate = Number(deps.storedLists.list('recent', owner)[0]) || undefined;
  await perform(deps, {
    ...action,
    request: { ...action.request, rate },
    askOptions: askReplayOption,
    onEnd({ request }, { cancelled, error }) {
      // Whoever slowed a replay down must not get the rest of it at full speed.
      const kept = (cancelled || error) && request.rate ? [String(request.rate)] : [];
      if (!request.tryOne) void deps.storedLists.set('recent', owner, kept);
    },
  });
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
