import { Problem } from '../../base/problem';
import { formatNumber } from '../../base/wording';
import { diagnose, isFailureHeader } from '../../message/failure/diagnose';
import { atMost } from '../../pipeline/selectors';
import { replayToQueue, type Target } from '../../pipeline/target';
import type { CommandArgument } from '../commands/argument';
import type { Selection } from '../common/selection';
import { Steps } from '../common/steps';
import type { ActionDependencies } from './dependencies';
import { publishChosen } from './publish';
import { preview, send, withEdits } from './send';
import { confirmAction, describeCount, openSource, queueOf, type Source } from './source';

interface ReplayOptions {
  target: Target & { kind: 'origin' };
  rate?: number;
}

function askOptions({ rate }: ReplayOptions): Promise<ReplayOptions> {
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
    return { target: { kind: 'origin', through, keepFailureHeaders }, rate: Number(typed) || undefined };
  });
}

/** The origin is read from the failure headers, which the user may have deleted while editing. */
function keepOrigin(source: Source): Source {
  const { chosen } = source;
  const original = chosen?.entries[0]?.load();
  if (!chosen?.edited || !original || diagnose(chosen.edited, source.queue)?.origin) return source;
  const { properties } = chosen.edited;
  const headers = [
    ...(properties.headers ?? []).filter(([name]) => !isFailureHeader(name)),
    ...(original.properties.headers ?? []).filter(([name]) => isFailureHeader(name)),
  ];
  return {
    ...source,
    chosen: { ...chosen, edited: { ...chosen.edited, properties: { ...properties, headers } } },
  };
}

function notesOn({ target, rate }: ReplayOptions, source: Source): string[] {
  const { edited, entries } = source.chosen ?? {};
  const summary = entries?.[0]?.summary;
  const rerouted =
    edited && (edited.exchange !== summary?.exchange || edited.routingKey !== summary.routingKey);
  return [
    ...(rate ? [`At most ${formatNumber(rate)} a second.`] : []),
    ...(target.keepFailureHeaders
      ? ['Failure headers are kept. RabbitMQ 3 may drop such a message as a cycle if it expires again.']
      : []),
    ...(rerouted
      ? [
          '⚠ A replay goes to the origin, not to the exchange and routing key that you edited. For those, publish instead.',
        ]
      : []),
  ];
}

async function replaySelection(
  deps: ActionDependencies,
  selection: Selection,
  chosenOptions: ReplayOptions = { target: replayToQueue },
): Promise<void> {
  const source = keepOrigin(await withEdits(deps, await openSource(deps, selection, true)));
  const publishTarget = { place: source.ref, target: chosenOptions.target };
  const shown = await preview(deps, source, publishTarget);
  if (shown.expected.withoutOrigin >= source.count) {
    throw new Problem(
      `${source.count === 1 ? 'This message does' : 'These messages do'} not record an origin. Use Move, and choose a target.`,
    );
  }
  const answer = await confirmAction(deps, source, {
    question: `Replay ${describeCount(source)} from "${source.queue}"?`,
    target: shown.target,
    paragraphs: [...shown.paragraphs, notesOn(chosenOptions, source)],
    buttons: source.count > 1 ? ['Replay', 'Try One First', 'Options…'] : ['Replay', 'Options…'],
    removesOne: ['Try One First', 'Options…'],
  });
  if (answer === 'Options…') return replaySelection(deps, selection, await askOptions(chosenOptions));
  if (answer === 'Replay')
    return send(deps, 'Replay', source, publishTarget, shown, { rate: chosenOptions.rate });

  const { chosen } = source;
  const first = chosen?.entries.find(({ summary }) => summary.origin !== '');
  const rest: Selection = chosen
    ? { ...chosen, entries: chosen.entries.filter((entry) => entry !== first) }
    : selection;
  await send(
    deps,
    'Replay',
    chosen && first ? { ...source, chosen: { ...chosen, entries: [first] }, count: 1 } : source,
    publishTarget,
    shown,
    {
      selector: chosen
        ? undefined
        : atMost(1, (message) => diagnose(message, source.queue)?.origin !== undefined),
      buttons: [{ title: 'Replay the Rest…', run: () => replaySelection(deps, rest, chosenOptions) }],
    },
  );
}

export async function replay(deps: ActionDependencies, argument: CommandArgument): Promise<void> {
  const selection = await Steps.run('Replay Messages', (steps) =>
    deps.messagePicker.pickSelection(steps, argument),
  );
  if ('all' in selection || queueOf(selection)) return replaySelection(deps, selection);
  const place = await Steps.run('Replay Messages', (steps) => deps.queuePicker.pickVhost(steps));
  await publishChosen(deps, selection, { place, target: replayToQueue });
}

export async function replayAll(deps: ActionDependencies, argument: CommandArgument): Promise<void> {
  await replaySelection(deps, {
    all: await Steps.run('Replay All', (steps) => deps.queuePicker.pickQueue(steps, argument.place)),
  });
}
