import type { Request } from '../../actions/request';
import { Problem } from '../../base/problem';
import { queueKey } from '../../connections/refs';
import { replayToQueue } from '../../pipeline/target';
import type { CommandArgument } from '../commands/argument';
import type { Selection } from '../common/selection';
import { Steps } from '../common/steps';
import type { ActionDependencies } from './dependencies';
import { perform } from './perform';
import { actionTo, openSelection, showEdits } from './selection';

function askOptions(request: Request): Promise<Request> {
  const { to, rate } = request;
  return Steps.run('Replay Options', async (steps) => {
    const through = await steps.pick<'queue' | 'exchange'>({
      placeholder: 'Who should get the messages?',
      options: [
        { value: 'queue', label: 'Only the Queue That Failed' },
        {
          value: 'exchange',
          label: 'The Original Exchange',
          description: 'also every subscriber that already succeeded',
        },
      ],
    });
    const keepFailureHeaders = await steps.pick({
      placeholder: 'What about failure headers and retry counters?',
      options: [
        { value: false, label: 'Drop Them', description: 'each message gets a fresh retry budget' },
        { value: true, label: 'Keep Them' },
      ],
    });
    const typed = await steps.input({
      prompt: 'The most messages a second. Leave it empty for no limit.',
      value: rate?.toString(),
      check(text) {
        if (text.trim() && !(Number(text) >= 0.1)) throw new Problem('Type a number from 0.1.');
        return undefined;
      },
    });
    const target = { ...to?.target, kind: 'origin', through, keepFailureHeaders } as const;
    return { ...request, to: to && { ...to, target }, rate: Number(typed) || undefined };
  });
}

async function replaySelection(deps: ActionDependencies, picked: Selection): Promise<void> {
  const open = await openSelection(deps, 'replay', picked);
  const place =
    open.ref ?? (await Steps.run('Replay Messages', (steps) => deps.queuePicker.pickVhost(steps)));
  await showEdits(deps, open);
  const action = await actionTo(deps, open, { place, target: replayToQueue });
  const owner = `rate ${open.ref ? queueKey(open.ref) : 'files'}`;
  const rate = Number(deps.storedLists.list('recent', owner)[0]) || undefined;
  await perform(deps, {
    ...action,
    request: { ...action.request, rate },
    askOptions,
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
