import * as vscode from 'vscode';
import { Problem } from '../../base/problem';
import { BodyAlone } from '../../files/format/body-alone';
import { isInterpreted } from '../../message/body/decode';
import { interpretBody, isGuess } from '../../message/body/interpret';
import { bodyView } from '../../message/body/views';
import { diagnose } from '../../message/failure/diagnose';
import type { CommandArgument } from '../commands/argument';
import type { CommandRegistry } from '../commands/registry';
import { chooseFiles } from '../common/dialogs';
import type { Notifier } from '../common/notifier';
import { partsOf } from '../common/selection';
import { setting } from '../common/settings';
import { Steps } from '../common/steps';
import type { MessagePicker } from '../pickers/messages';
import type { QueuePicker } from '../pickers/queue';
import type { CurrentSelection } from '../pickers/selection';
import { showChanges } from './changes';
import { newMessage } from './new-message';
import { activeMessageDocument, isMessageDocument, parseDocument, stem } from './parse';
import { askProtobufType } from './protobuf-type';
import type { MessageTabs } from './tabs';
import type { WorkspaceProtos } from './workspace-protos';

interface Dependencies {
  tabs: MessageTabs;
  currentSelection: CurrentSelection;
  queuePicker: QueuePicker;
  messagePicker: MessagePicker;
  notifier: Notifier;
  protos: WorkspaceProtos;
}

/** The documents of at most `most` messages that a command is about. For one, it is the clicked one of those selected. */
async function documentsFor(
  deps: Dependencies,
  title: string,
  most: number,
  argument: CommandArgument,
): Promise<[vscode.Uri, ...vscode.Uri[]]> {
  await deps.protos.ready;
  if (argument.kind === 'uris') return most === 1 ? [argument.clicked] : argument.selected;
  if (argument.kind === 'treeMessages' && most === 1)
    return [deps.tabs.uriOf(argument.clicked.list, argument.clicked.entry)];
  const active = argument.kind === 'none' ? activeMessageDocument() : undefined;
  if (active) return [active];
  const chosen =
    (await deps.currentSelection.fromArgument(argument)) ??
    (argument.kind === 'none' ? deps.currentSelection.inView()[0]?.value : undefined) ??
    (await Steps.run(title, async (steps) =>
      deps.messagePicker.pickMessages(steps, await deps.queuePicker.pickQueue(steps), most),
    ));
  const position = most === 1 && argument.kind === 'table' ? argument.menu.position : undefined;
  const messages = partsOf(chosen).flatMap(({ list, entries }) => entries.map((entry) => ({ list, entry })));
  const clicked = messages.filter(({ list, entry }) => list === chosen.list && entry.position === position);
  const [first, ...rest] = [...clicked, ...messages]
    .slice(0, most)
    .map(({ list, entry }) => deps.tabs.uriOf(list, entry));
  if (!first) throw new vscode.CancellationError();
  return [first, ...rest];
}

async function showBeside(uri: vscode.Uri): Promise<void> {
  await vscode.window.showTextDocument(uri, { viewColumn: vscode.ViewColumn.Beside });
}

async function showBody(deps: Dependencies, uri: vscode.Uri): Promise<void> {
  const decoded = interpretBody((await parseDocument(uri)).message, setting('maxDecodedBodyMiB'));
  const { text, extension } = bodyView(decoded);
  const name = `${stem(uri)}.${isGuess(decoded.encoding) ? 'guess' : 'body'}.${extension}`;
  const alone = new BodyAlone((await vscode.workspace.openTextDocument(uri)).getText());
  const editable = alone.canEdit(decoded);
  await showBeside(deps.tabs.viewOf(uri, name, editable ? alone.text : text, editable));
  if (!decoded.note || decoded.undecoded) return;
  deps.notifier.show(
    'info',
    isInterpreted(decoded.encoding.format) ? decoded.note : `${decoded.note} It is shown undecoded.`,
  );
}

async function openBody(deps: Dependencies, argument: CommandArgument): Promise<void> {
  const [uri] = await documentsFor(deps, 'Open Body', 1, argument);
  await showBody(deps, uri);
}

async function chooseProtobufType(deps: Dependencies, argument: CommandArgument): Promise<void> {
  const [uri] = await documentsFor(deps, 'Choose Protobuf Type', 1, argument);
  const tab = deps.tabs.at(uri);
  await askProtobufType(deps.protos, (await parseDocument(uri)).message);
  await (tab && !(await deps.tabs.isEdited(tab)) ? deps.tabs.reopen(tab) : showBody(deps, uri));
}

async function openStackTrace(deps: Dependencies, argument: CommandArgument): Promise<void> {
  const [uri] = await documentsFor(deps, 'Open Stack Trace', 1, argument);
  const { message, source } = await parseDocument(uri);
  const { exception = '', stackTrace } = diagnose(message, source?.queue) ?? {};
  if (!stackTrace) throw new Problem('This message carries no stack trace.');
  // A .NET stack trace has only the frames, so the exception's text is put above them.
  const text = /^\s*at /.test(stackTrace) ? `${exception}\n${stackTrace}` : stackTrace;
  await showBeside(deps.tabs.viewOf(uri, `${stem(uri)}.trace.log`, text));
}

async function compare(deps: Dependencies, argument: CommandArgument): Promise<void> {
  const [left, given] = await documentsFor(deps, 'Compare Messages', 2, argument);
  const right =
    given ??
    (await Steps.run('Compare Messages', async (steps) => {
      const open = vscode.workspace.textDocuments
        .map(({ uri }) => uri)
        .filter((uri) => isMessageDocument(uri) && uri.toString() !== left.toString());
      const other = await steps.pick<vscode.Uri | 'queue' | 'file'>({
        placeholder: `Compare ${stem(left)} with…`,
        options: [
          ...open.map((uri) => ({ value: uri, label: stem(uri), icon: 'mail' })),
          { value: 'queue', label: 'A Message in a Queue…', icon: 'inbox' },
          { value: 'file', label: 'A File…', icon: 'file' },
        ],
      });
      if (other === 'file')
        return vscode.Uri.file((await chooseFiles({ title: 'Compare with Message File' }))[0]);
      if (other !== 'queue') return other;
      const { list, entries } = await deps.messagePicker.pickMessages(
        steps,
        await deps.queuePicker.pickQueue(steps, deps.tabs.at(left)?.list.ref),
        1,
      );
      return entries[0] ? deps.tabs.uriOf(list, entries[0]) : left;
    }));
  await vscode.commands.executeCommand('vscode.diff', left, right, `${stem(left)} ↔ ${stem(right)}`);
}

export function registerDocuments(commands: CommandRegistry, deps: Dependencies): void {
  const { tabs } = deps;
  commands.register(deps, {
    async openMessage(_, argument) {
      const [uri] = await documentsFor(deps, 'Open Message', 1, argument);
      await vscode.window.showTextDocument(uri, { preview: true, preserveFocus: true });
    },
    openBody,
    chooseProtobufType,
    openStackTrace,
    showChanges: (_, argument) => showChanges(tabs, argument.kind === 'uris' ? argument.clicked : undefined),
    compare,
    newMessage: (_, argument) => newMessage(argument),
  });
}
