import { basename } from 'node:path';
import * as vscode from 'vscode';
import { findMessageFiles } from '../../files/input/find';
import { readMessageFiles } from '../../files/input/read';
import type { SavedMessage } from '../../files/input/saved-message';
import { Problem } from '../../base/problem';
import { count, exchangeLabel, oneLine } from '../../base/wording';
import { ToBroker } from '../../pipeline/destinations/broker';
import { forecast } from '../../actions/forecast';
import { deliverSaved } from '../../pipeline/deliver-saved';
import { savedMessages } from '../../sources/snapshot';
import { describeTarget, replayToQueue, type Target } from '../../pipeline/target';
import { diagnose } from '../../message/failure/diagnose';
import { chooseFiles, confirm } from '../common/dialogs';
import { withProgress } from '../common/progress';
import type { Services } from '../common/services';
import { Steps, type Option } from '../common/steps';
import { activeMessageDocument, isMessageDocument, parseDocument } from '../documents/parse';
import { pickVhost } from '../pickers/queue';
import { givenMessages, type Chosen } from '../pickers/selection';
import { report } from './execute';
import { pickTarget, type PublishTarget } from '../pickers/target';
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

async function fromChosen({ messageList, entries, tab }: Chosen): Promise<Saved> {
  if (tab) return fromDocument(tab.uri);
  const notes = messageList.problem ? [`⚠ ${messageList.title} was not read to its end.`] : [];
  return { label: messageList.title, messages: () => savedMessages(entries), notes };
}

async function resolveSaved(services: Services, argument: unknown, others: unknown): Promise<Saved> {
  const uri =
    argument instanceof vscode.Uri ? argument : argument === undefined ? activeMessageDocument() : undefined;
  if (!uri) {
    const chosen =
      argument === undefined
        ? services.tables.activeSelection()
        : await givenMessages(services, argument, others);
    return chosen ? fromChosen(chosen) : fromFiles(await chooseMessageFiles('Publish Messages'));
  }
  const uris =
    Array.isArray(others) && others.length > 0 ? others.filter((each) => each instanceof vscode.Uri) : [uri];
  const unsaved =
    uri.scheme !== 'file' ||
    vscode.workspace.textDocuments.some((each) => each.isDirty && each.uri.toString() === uri.toString());
  return uris.length === 1 && unsaved && isMessageDocument(uri)
    ? fromDocument(uri)
    : fromFiles(uris.map(({ fsPath }) => fsPath));
}

/** On Windows and Linux, one dialog cannot offer both files and folders. */
export async function chooseMessageFiles(title: string): Promise<string[]> {
  const folder = await Steps.run(title, (steps) =>
    steps.pick({
      placeholder: 'Where are the messages?',
      options: [
        { value: false, label: 'In Files…', icon: 'files' },
        { value: true, label: 'In a Folder…', icon: 'folder' },
      ],
    }),
  );
  return chooseFiles({ title, canSelectFiles: !folder, canSelectFolders: folder, canSelectMany: !folder });
}

async function publishSaved(
  services: Services,
  saved: Saved,
  { place, target }: PublishTarget,
): Promise<void> {
  const broker = await services.connections.broker(place);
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
        `Connection: ${describePlace(services, place)}`,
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
  await services.queueLists.recount(place, [...expected.queues.keys()]);
  report(services, outcome, { verb: 'Published', where }, place.connection);
}

export async function publishChosen(
  services: Services,
  chosen: Chosen,
  publishTarget: PublishTarget,
): Promise<void> {
  return publishSaved(services, await fromChosen(chosen), publishTarget);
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

export async function publish(services: Services, argument: unknown, others: unknown): Promise<void> {
  const saved = await resolveSaved(services, argument, others);
  const suggested = await ownTargets(saved);
  const home = argument instanceof vscode.Uri ? services.tabs.at(argument)?.messageList.ref : undefined;
  const publishTarget = await Steps.run('Publish Messages', async (steps) =>
    pickTarget(services, steps, await pickVhost(services, steps, home), suggested),
  );
  await publishSaved(services, saved, publishTarget);
}
