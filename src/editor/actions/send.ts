import { describeForecast, forecast, type Forecast } from '../../actions/forecast';
import { formatNumber } from '../../base/wording';
import { vhostKey } from '../../connections/refs';
import type { SavedMessage } from '../../files/input/saved-message';
import type { Message } from '../../message/message';
import { ToBroker } from '../../pipeline/destinations/broker';
import { describeTarget } from '../../pipeline/target';
import { savedMessages } from '../../sources/snapshot';
import type { Button } from '../common/notifier';
import { withProgress } from '../common/progress';
import { setting } from '../common/settings';
import { showChanges } from '../documents/changes';
import { editedMessage } from '../documents/parse';
import type { PublishTarget } from '../pickers/target';
import type { ActionDependencies } from './dependencies';
import { execute, report, type Action } from './execute';
import { describePlace, type Source } from './source';

// What move, copy, park and replay share: the forecast before, and the publishing after the confirmation.

export const wordings = {
  Move: { doing: 'Moving messages', verb: 'Moved' },
  Copy: { doing: 'Copying messages', verb: 'Copied' },
  Park: { doing: 'Parking messages', verb: 'Parked' },
  Replay: { doing: 'Replaying messages', verb: 'Replayed' },
};

export interface Preview {
  expected: Forecast;
  /** For the confirmation. */
  target: string;
  paragraphs: string[][];
}

export function forecastParagraphs(
  expected: Forecast,
  heading = `Where ${expected.total === 1 ? 'it' : 'they'} will land:`,
  sourceQueue?: string,
): string[][] {
  const { routes, warnings, changes } = describeForecast(expected, sourceQueue);
  return [
    routes.length > 0 ? [heading, ...routes.map((line) => `• ${line}`)] : [],
    warnings.map((line) => `⚠ ${line}`),
    changes,
  ];
}

/** Takes up the edits in the tab that the action came from, and shows them as a diff. */
export async function withEdits(deps: ActionDependencies, source: Source): Promise<Source> {
  const { chosen } = source;
  const edited = await editedMessage(chosen?.tab);
  if (!chosen || !edited) return source;
  await showChanges(deps.tabs, chosen.tab?.uri);
  return { ...source, chosen: { ...chosen, edited } };
}

/** The messages to forecast from. Where they all go to one queue, none has to be read for it. */
async function sample(
  deps: ActionDependencies,
  source: Source,
  { target }: PublishTarget,
): Promise<Iterable<SavedMessage> | undefined> {
  const { chosen, ref } = source;
  if (chosen?.edited) return [{ message: chosen.edited, hasRoute: true, source: { queue: ref.queue } }];
  if (chosen) return savedMessages(chosen.entries);
  if (target.kind === 'queue') return undefined;
  const wanted = Math.min(source.count, setting('inspectCount'));
  const known = deps.messageLists.find(ref);
  // Reading again has its costs, but an equal count says little about a read of long ago.
  const fresh =
    known &&
    Date.now() - known.readAt < 30_000 &&
    known.total === source.queueDetails.ready &&
    known.entries.length >= wanted &&
    !source.streamStart;
  return savedMessages(
    (fresh ? known : await deps.loader.readQueue(ref, wanted, source.streamStart)).entries,
  );
}

export async function preview(
  deps: ActionDependencies,
  source: Source,
  publishTarget: PublishTarget,
): Promise<Preview> {
  const { place, target } = publishTarget;
  const broker = await deps.connections.broker(place);
  broker.assertWritable();
  const messages = await sample(deps, source, publishTarget);
  const standIn: Message = { exchange: '', routingKey: source.queue, properties: {}, body: Buffer.alloc(0) };
  const expected = await withProgress('Working out where the messages will land', ({ signal }) =>
    forecast(
      messages ?? [{ message: standIn, hasRoute: true, source: { queue: source.queue } }],
      target,
      broker,
      signal,
    ),
  );
  if (!messages) {
    for (const queue of expected.queues.keys()) expected.queues.set(queue, source.count);
    expected.unroutable *= source.count;
    expected.total = source.count;
  }
  const heading =
    messages && expected.total < source.count
      ? `Where the first ${formatNumber(expected.total)} will land:`
      : undefined;
  const edits = source.chosen?.edited
    ? [
        `The edited message is published${source.removing ? '; the original is acked once the broker confirms it' : ''}.`,
      ]
    : [];
  return {
    expected,
    target:
      describeTarget(target) +
      (vhostKey(place) === vhostKey(source.ref) ? '' : ` on ${describePlace(deps, place)}`),
    paragraphs: [
      edits,
      ...forecastParagraphs(
        expected,
        heading,
        broker.address === source.broker.address ? source.queue : undefined,
      ),
    ],
  };
}

export async function send(
  deps: ActionDependencies,
  name: keyof typeof wordings,
  source: Source,
  { place, target }: PublishTarget,
  { expected, target: label }: Preview,
  { buttons, ...extras }: Pick<Action, 'selector' | 'rate'> & { buttons?: Button[] } = {},
): Promise<void> {
  const { doing, verb } = wordings[name];
  const edited = source.chosen?.edited;
  const destination = new ToBroker(await deps.connections.broker(place), target, {
    edit: edited && (() => edited),
  });
  const outcome = await execute(deps, source, { name, doing, target: label, destination, ...extras });
  await deps.queueLists.recount(
    place,
    target.kind === 'queue' ? [target.queue] : [...expected.queues.keys()],
  );
  report(
    deps,
    outcome,
    { verb, where: `from "${source.queue}" to ${label}`, removes: source.removing },
    source.ref.connection,
    buttons,
  );
}
