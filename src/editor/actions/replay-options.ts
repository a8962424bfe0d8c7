import type { Request } from '../../actions/request';
import { Problem } from '../../base/problem';
import { formatNumber } from '../../base/wording';
import type { VhostRef } from '../../connections/refs';
import type { Target } from '../../pipeline/target';
import { Steps, type Option } from '../common/steps';
import type { ActionDependencies } from './dependencies';

type Origin = Target & { kind: 'origin' };

const isRate = (text: string): boolean => Number(text) >= 0.1 && Number.isFinite(Number(text));

function checkRate(text: string): undefined {
  if (!isRate(text)) throw new Problem('Type a rate of at least 0.1 messages a second.');
}

function changesOf({ through, keepFailureHeaders }: Origin): Option<Partial<Origin>>[] {
  return [
    through === 'queue'
      ? {
          value: { through: 'exchange' },
          label: 'Send Through the Original Exchange',
          description: 'also to every subscriber that already succeeded',
          icon: 'git-merge',
        }
      : { value: { through: 'queue' }, label: 'Send Only to Where Each Failed', icon: 'inbox' },
    {
      value: { keepFailureHeaders: !keepFailureHeaders },
      label: `${keepFailureHeaders ? 'Drop' : 'Keep'} the Failure Headers`,
      description: keepFailureHeaders
        ? 'each message gets a fresh retry budget'
        : 'with their retry counters',
      icon: 'history',
    },
  ];
}

export async function askFallbackQueue(
  { queuePicker }: ActionDependencies,
  { connection, vhost }: VhostRef,
): Promise<string> {
  const { queue } = await Steps.run('Where should messages without an origin go?', (steps) =>
    queuePicker.pickQueue(steps, { connection, vhost }),
  );
  return queue;
}

/** Changes one option of a replay. Typing a number sets the rate. */
export async function askReplayOption(request: Request): Promise<Request> {
  const { to, rate } = request;
  if (to?.target.kind !== 'origin') return request;
  const { broker, target } = to;
  const withRate = (limit: number | undefined, label: string): Option<Request> => ({
    value: { ...request, rate: limit },
    label,
    icon: 'dashboard',
  });
  return Steps.run('Replay Options', async (steps) => {
    const changed = await steps.pick<Request | undefined>({
      placeholder: 'Type the most messages a second, or choose what to change',
      options: [
        {
          value: undefined,
          label: 'Limit the Rate…',
          description: rate === undefined ? undefined : `now ${formatNumber(rate)} a second`,
          icon: 'dashboard',
        },
        ...(rate === undefined ? [] : [withRate(undefined, 'Remove the Rate Limit')]),
        ...changesOf(target).map((option) => ({
          ...option,
          value: { ...request, to: { broker, target: { ...target, ...option.value } } },
        })),
      ],
      typed: (text) =>
        isRate(text) ? [withRate(Number(text), `At Most ${formatNumber(Number(text))} a Second`)] : [],
    });
    if (changed) return changed;
    const typed = await steps.input({
      prompt: 'The most messages a second.',
      value: rate?.toString(),
      check: checkRate,
    });
    return { ...request, rate: Number(typed) };
  });
}
