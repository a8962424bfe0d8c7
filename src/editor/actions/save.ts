import { basename } from 'node:path';
import * as vscode from 'vscode';
import type { Request } from '../../actions/request';
import { describeAmount } from '../../actions/wording';
import type { MessageSource } from '../../files/format/schema';
import { safeFileName } from '../../files/output/disk';
import { FileDump, layouts } from '../../files/output/file-dump';
import { LineDump } from '../../files/output/line-dump';
import type { CommandArgument } from '../commands/argument';
import { chooseFiles } from '../common/dialogs';
import { commandButton } from '../common/notifier';
import { allEntries, type Selection } from '../common/selection';
import { Steps } from '../common/steps';
import type { EditorAction } from './action';
import type { ActionDependencies } from './dependencies';
import { perform } from './perform';
import { actionOn, checkCount, openSelection, withStreamRange, type OpenSelection } from './selection';

/** Where files go, and what was written there. */
class Output {
  private firstFile: string | undefined;
  private files = 0;
  private readonly notices: string[] = [];

  constructor(
    private readonly folder: string,
    private readonly oneFile: boolean,
  ) {}

  /** The action that saves these messages here, and offers to open them. */
  actionFor(open: OpenSelection, name: string, source: MessageSource | undefined): EditorAction {
    return {
      ...actionOn(open, { output: this.named(name, source) }),
      outputFor: ({ list, entries }) => this.named(list.title, entries[0]?.details.source),
      closing: () => {
        const path = (this.files === 1 ? this.firstFile : undefined) ?? this.folder;
        const uri = vscode.Uri.file(path);
        const button = path.endsWith('.amqp.json')
          ? { title: 'Open', run: () => vscode.window.showTextDocument(uri) }
          : commandButton('Open', 'openDump', uri);
        return { where: `to ${path}`, buttons: [button], notices: this.notices };
      },
    };
  }

  private named(name: string, source: MessageSource | undefined): NonNullable<Request['output']> {
    const { folder } = this;
    const events = {
      onFile: (path: string) => void (this.files++ === 0 && (this.firstFile = path)),
      onNotice: (notice: string) => void this.notices.push(notice),
    };
    const writer = this.oneFile
      ? new LineDump(folder, safeFileName(name), events)
      : new FileDump(folder, safeFileName(name), layouts.message, events);
    return { folder, writer, source };
  }
}

async function askOutput(
  { storedLists }: ActionDependencies,
  steps: Steps,
  messages: number,
  isSeveralQueues: boolean,
): Promise<Output> {
  const oneFile =
    messages !== 1 &&
    (await steps.pick({
      placeholder: 'How should they be saved?',
      options: [
        {
          value: true,
          label: isSeveralQueues ? 'One File per Queue' : 'In One File',
          description: '*.amqp.jsonl, one message a line',
          icon: 'file',
        },
        {
          value: false,
          label: 'One File per Message',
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
  return new Output(folder, oneFile);
}

async function saveSelection(
  deps: ActionDependencies,
  title: string,
  select: (steps: Steps) => Promise<Selection>,
  askHowMany: boolean,
): Promise<void> {
  const { open, output, name } = await Steps.run(title, async (steps) => {
    const picked = await select(steps);
    const opened = await steps.once(() => openSelection(deps, 'save', picked));
    const { selection, draft } = opened;
    const typed = !askHowMany
      ? ''
      : await steps.input({
          prompt: `How many messages? Leave it empty for ${describeAmount(draft)}.`,
          check: (text) => (text.trim() ? checkCount(text) : undefined),
        });
    const limit = Number(typed) || undefined;
    const several = opened.chosen?.others && allEntries(opened.chosen).length;
    return {
      name: 'all' in picked ? picked.all.queue : picked.list.title,
      open: selection.kind === 'queue' ? { ...opened, selection: { ...selection, limit } } : opened,
      output: await askOutput(deps, steps, several ?? limit ?? draft.count, several !== undefined),
    };
  });
  const { ref, chosen } = open;
  const source = ref && (chosen?.entries[0]?.details.source ?? { ...ref, readAt: new Date().toISOString() });
  await perform(deps, output.actionFor(await withStreamRange(open), name, source));
}

export function save(deps: ActionDependencies, argument: CommandArgument): Promise<void> {
  return saveSelection(
    deps,
    'Save Messages',
    (steps) => deps.messagePicker.pickSelection(steps, argument),
    false,
  );
}

export function dump(deps: ActionDependencies, { place }: CommandArgument): Promise<void> {
  return saveSelection(
    deps,
    'Dump Queue',
    async (steps) => ({ all: await deps.queuePicker.pickQueue(steps, place) }),
    true,
  );
}
