import { basename } from 'node:path';
import * as vscode from 'vscode';
import { forecast } from '../../actions/forecast';
import { Problem } from '../../base/problem';
import { count, exchangeLabel, oneLine } from '../../base/wording';
import { findMessageFiles } from '../../files/input/find';
import { readMessageFiles } from '../../files/input/read';
import type { SavedMessage } from '../../files/input/saved-message';
import { diagnose } from '../../message/failure/diagnose';
import { deliverSaved } from '../../pipeline/deliver-saved';
import { ToBroker } from '../../pipeline/destinations/broker';
import { describeTarget, replayToQueue, type Target } from '../../pipeline/target';
import { savedMessages } from '../../sources/snapshot';
import type { CommandArgument } from '../commands/argument';
import { confirm } from '../common/dialogs';
import { withProgress } from '../common/progress';
import type { Chosen } from '../common/selection';
import { Steps, type Option } from '../common/steps';
import { activeMessageDocument, isMessageDocument, parseDocument } from '../documents/parse';
import { chooseMessageFiles } from '../pickers/files';
import { pickTarget, type PublishTarget } from '../pickers/target';
import type { ActionDependencies } from './dependencies';
import { report } from './execute';
import { forecastParagraphs } from './send';
import { describePlace } from './source';

/** Messages that are not taken from a queue. They are read twice: to check them all, and to publish them. */
interface Saved {
  label: string;
  messages(): AsyncIterable<SavedMessage> | Iterable<SavedMessage>;
  notes?: string[];
}

async function fromFiles(paths: string[]): Promise<Saved> {
  const { files, skipped } = await findMessageFiles(paths);
  const label = paths.length === 1 ? basename(paths[0] ?? '') : count(files.length, 'file');
  if (files.length === 0)
    throw new Problem(`There are no message files in ${label}. Subfolders are not searched.`);
  const plain = files.filter(({ kind }) => kind === 'plain').length;
  const notes = [
    ...(plain > 0
      ? [`${count(plain, 'file is', 'files are')} in no message format, and will be sent whole, as a body.`]
      : []),
    ...(skipped.length > 0
      ? [`Skipped, as not messages: ${oneLine(skipped.map((path) => basename(path)).join(', '), 200)}`]
      : []),
  ];
  return { label, messages: () => readMessageFiles(files), notes };
}

async function fromDocument(uri: vscode.Uri): Promise<Saved> {
  const saved = await parseDocument(uri);
  return { label: basename(uri.path), messages: () => [saved] };
}

async function fromChosen({ list, entries, tab }: Chosen): Promise<Saved> {
  if (tab) return fromDocument(tab.uri);
  const notes = list.problem ? [`⚠ ${list.title} was not read to its end.`] : [];
  return { label: list.title, messages: () => savedMessages(entries), notes };
}

async function resolveSaved(
  { currentSelection }: ActionDependencies,
  argument: CommandArgument,
): Promise<Saved> {
  const uri =
    argument.kind === 'uris'
      ? argument.clicked
      : argument.kind === 'none'
        ? activeMessageDocument()
        : undefined;
  if (!uri) {
    const chosen =
      argument.kind === 'none'
        ? currentSelection.inActiveTable()
        : await currentSelection.fromArgument(argument);
    return chosen ? fromChosen(chosen) : fromFiles(await chooseMessageFiles('Publish Messages'));
  }
  const uris = argument.kind === 'uris' ? argument.selected : [uri];
  const unsaved =
    uri.scheme !== 'file' ||
    vscode.workspace.textDocuments.some((each) => each.isDirty && each.uri.toString() === uri.toString());
  return uris.length === 1 && unsaved && isMessageDocument(uri)
    ? fromDocument(uri)
    : fromFiles(uris.map(({ fsPath }) => fsPath));
}

async function publishSaved(
  deps: ActionDependencies,
  saved: Saved,
  { place, target }: PublishTarget,
): Promise<void> {
  const broker = await deps.connections.broker(place);
  broker.assertWritable();
  const expected = await withProgress(`Checking ${saved.label}`, ({ signal }) =>
    forecast(saved.messages(), target, broker, signal),
  );
  if (expected.total === 0) throw new Problem(`There are no messages in ${saved.label}.`);
  const where = `to ${describeTarget(target)}`;
  await confirm(
    `Publish ${count(expected.total)} ${where}?`,
    [
      [
        `From: ${saved.label}`,
        `Connection: ${describePlace(deps, place)}`,
        `Target: ${describeTarget(target)}`,
      ],
      ...forecastParagraphs(expected),
      saved.notes ?? [],
    ],
    'Publish',
  );
  const outcome = await withProgress(`Publishing ${saved.label}`, (context) =>
    deliverSaved(
      { messages: saved.messages(), total: expected.total, destination: new ToBroker(broker, target) },
      context,
    ),
  );
  await deps.queueLists.recount(place, [...expected.queues.keys()]);
  report(deps, outcome, { verb: 'Published', where }, place.connection);
}

export async function publishChosen(
  deps: ActionDependencies,
  chosen: Chosen,
  publishTarget: PublishTarget,
): Promise<void> {
  return publishSaved(deps, await fromChosen(chosen), publishTarget);
}

/** The targets that the messages themselves suggest, judging by the first. */
async function ownTargets(saved: Saved): Promise<Option<Target>[]> {
  for await (const { message, hasRoute, source } of saved.messages()) {
    const recorded = `${exchangeLabel(message.exchange)}, key "${message.routingKey}"`;
    const origin = diagnose(message, source?.queue)?.origin;
    return [
      ...(hasRoute
        ? [
            {
              value: { kind: 'recorded' } as const,
              label: 'The Recorded Exchange',
              description: oneLine(recorded),
              icon: 'arrow-right',
            },
          ]
        : []),
      ...(origin
        ? [
            {
              value: replayToQueue,
              label: 'The Queue That Failed',
              description: origin.queue,
              icon: 'debug-restart',
            },
          ]
        : []),
    ];
  }
  return [];
}

export async function publish(deps: ActionDependencies, argument: CommandArgument): Promise<void> {
  const saved = await resolveSaved(deps, argument);
  const suggested = await ownTargets(saved);
  const home = argument.kind === 'uris' ? deps.tabs.at(argument.clicked)?.list.ref : undefined;
  const publishTarget = await Steps.run('Publish Messages', async (steps) =>
    pickTarget(deps, steps, await deps.queuePicker.pickVhost(steps, home), suggested),
  );
  await publishSaved(deps, saved, publishTarget);
}
