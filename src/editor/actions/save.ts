import { basename } from 'node:path';
import * as vscode from 'vscode';
import { count } from '../../base/wording';
import type { QueueRef } from '../../connections/refs';
import { safeFileName } from '../../files/output/disk';
import type { DumpWriter } from '../../files/output/dump';
import { FileDump, layouts } from '../../files/output/file-dump';
import { LineDump } from '../../files/output/line-dump';
import { deliverSaved } from '../../pipeline/deliver-saved';
import { ToFiles } from '../../pipeline/destinations/files';
import type { Outcome } from '../../pipeline/outcome';
import { savedMessages } from '../../sources/snapshot';
import type { CommandArgument } from '../commands/argument';
import { chooseFiles, confirm } from '../common/dialogs';
import { commandButton } from '../common/notifier';
import { withProgress } from '../common/progress';
import type { Chosen } from '../common/selection';
import { Steps } from '../common/steps';
import { editedMessage } from '../documents/parse';
import type { ActionDependencies } from './dependencies';
import { execute, report } from './execute';
import {
  checkCount,
  confirmAction,
  describeCount,
  describePlace,
  openSource,
  withStreamRange,
} from './source';

/** Where files go, and what was written there. */
class Output {
  readonly writer: DumpWriter;
  private firstFile: string | undefined;
  private files = 0;
  private readonly notices: string[] = [];

  constructor(
    readonly folder: string,
    name: string,
    oneFile: boolean,
  ) {
    const events = {
      onFile: (path: string) => void (this.files++ === 0 && (this.firstFile = path)),
      onNotice: (notice: string) => void this.notices.push(notice),
    };
    this.writer = oneFile
      ? new LineDump(folder, safeFileName(name), events)
      : new FileDump(folder, safeFileName(name), layouts.message, events);
  }

  report(deps: ActionDependencies, outcome: Outcome, connection?: string): void {
    const path = (this.files === 1 ? this.firstFile : undefined) ?? this.folder;
    const uri = vscode.Uri.file(path);
    const open = path.endsWith('.amqp.json')
      ? { title: 'Open', run: () => vscode.window.showTextDocument(uri) }
      : commandButton('Open', 'openDump', uri);
    for (const notice of this.notices) outcome.notices.add(notice);
    report(deps, outcome, { verb: 'Saved', where: `to ${path}` }, connection, [open]);
  }
}

async function askOutput(
  { storedLists }: ActionDependencies,
  steps: Steps,
  name: string,
  messages: number,
): Promise<Output> {
  const oneFile =
    messages !== 1 &&
    (await steps.pick({
      placeholder: 'How should they be saved?',
      options: [
        { value: true, label: 'In One File', description: '*.amqp.jsonl, one message a line', icon: 'file' },
        {
          value: false,
          label: 'In One File Each',
          description: '*.amqp.json, easy to read and edit',
          icon: 'files',
        },
      ],
    }));
  const workspace = (vscode.workspace.workspaceFolders ?? [])
    .filter(({ uri }) => uri.scheme === 'file')
    .map(({ uri }) => uri.fsPath);
  const known = [...new Set([...storedLists.list('recent', 'folder'), ...workspace])];
  const options = [
    ...known.map((path) => ({ value: path, label: basename(path), description: path, icon: 'folder' })),
    { value: '', label: 'Browse…', icon: 'folder-opened' },
  ];
  const picked = known.length > 0 ? await steps.pick({ placeholder: 'Choose a folder', options }) : '';
  const folder =
    picked ||
    (
      await chooseFiles({
        title: 'Save Messages',
        openLabel: 'Save Here',
        canSelectFiles: false,
        canSelectFolders: true,
      })
    )[0];
  await storedLists.set('recent', 'folder', [folder]);
  return new Output(folder, name, oneFile);
}

/** What has been read is saved as it is, without reading the queue again. */
async function saveChosen(
  deps: ActionDependencies,
  { list, entries, tab }: Chosen,
  output: Output,
): Promise<void> {
  const { ref } = list;
  const from = ref
    ? [`Connection: ${describePlace(deps, ref)}`, `Queue: ${ref.queue}`]
    : [`From: ${list.title}`];
  const edited = await editedMessage(tab);
  await confirm(
    `Save ${count(entries.length)}?`,
    [[...from, `Folder: ${output.folder}`], ref ? 'The queue is not changed.' : ''],
    'Save',
  );
  const messages = edited
    ? [{ message: edited, hasRoute: true, source: entries[0]?.details.source }]
    : savedMessages(entries);
  const destination = new ToFiles(output.writer, (ref && entries[0]?.details.source) ?? {});
  output.report(
    deps,
    await withProgress('Saving messages', (context) =>
      deliverSaved({ messages, total: entries.length, destination }, context),
    ),
  );
}

async function dumpQueue(
  deps: ActionDependencies,
  steps: Steps,
  ref: QueueRef,
  askHowMany: boolean,
): Promise<() => Promise<void>> {
  const whole = await steps.once(() => openSource(deps, { all: ref }, false));
  const typed = !askHowMany
    ? ''
    : await steps.input({
        prompt: `How many messages? Leave it empty for ${describeCount(whole)}.`,
        check: (text) => (text.trim() ? checkCount(text) : undefined),
      });
  const most = whole.queueDetails.type === 'stream' ? Infinity : whole.count;
  const counted = Number(typed) ? { ...whole, count: Math.min(Number(typed), most), limited: true } : whole;
  const output = await askOutput(deps, steps, ref.queue, counted.count);
  return async () => {
    const source = await withStreamRange(counted);
    await confirmAction(deps, source, {
      question: `Save ${describeCount(source)} from "${ref.queue}"?`,
      target: output.folder,
      paragraphs: ['The messages stay in the queue.'],
      buttons: ['Save'],
    });
    const destination = new ToFiles(output.writer, { ...ref, readAt: new Date().toISOString() });
    output.report(
      deps,
      await execute(deps, source, { name: 'Dump', doing: 'Saving messages', destination }),
      ref.connection,
    );
  };
}

export async function save(deps: ActionDependencies, argument: CommandArgument): Promise<void> {
  const finish = await Steps.run('Save Messages', async (steps) => {
    const selection = await deps.messagePicker.pickSelection(steps, argument);
    if ('all' in selection) return dumpQueue(deps, steps, selection.all, false);
    const output = await askOutput(deps, steps, selection.list.title, selection.entries.length);
    return () => saveChosen(deps, selection, output);
  });
  await finish();
}

export async function dump(deps: ActionDependencies, argument: CommandArgument): Promise<void> {
  const finish = await Steps.run('Dump Queue', async (steps) =>
    dumpQueue(deps, steps, await deps.queuePicker.pickQueue(steps, argument.place), true),
  );
  await finish();
}
