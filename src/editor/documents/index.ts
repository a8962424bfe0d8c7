import { homedir } from 'node:os';
import { basename } from 'node:path';
import * as vscode from 'vscode';
import { safeFileName } from '../../files/output/disk';
import { decodeBody } from '../../message/body/decode';
import { bodyView } from '../../message/body/views';
import { diagnose } from '../../message/failure/diagnose';
import { Problem } from '../../base/problem';
import { registerCommands, textIn } from '../commands/registry';
import { chooseFiles } from '../common/dialogs';
import type { Services } from '../common/services';
import { setting } from '../common/settings';
import { Steps } from '../common/steps';
import { pickQueue } from '../pickers/queue';
import { pickMessages } from '../pickers/messages';
import { givenMessages, messagesInView } from '../pickers/selection';
import { activeMessageDocument, isMessageDocument, parseDocument } from './parse';

const stem = (uri: vscode.Uri): string => safeFileName(basename(uri.path).replace(/\.amqp\.json$/i, ''));

/** The documents of the messages that a command is about, at most `most` of them. */
async function documentsFor(
  services: Services,
  title: string,
  most: number,
  argument?: unknown,
  others?: unknown,
): Promise<[vscode.Uri, ...vscode.Uri[]]> {
  if (argument instanceof vscode.Uri) {
    const [first = argument, ...rest] = Array.isArray(others)
      ? others.filter((each) => each instanceof vscode.Uri)
      : [];
    return [first, ...rest];
  }
  const active = argument === undefined ? activeMessageDocument() : undefined;
  if (active) return [active];
  const { messageList, entries } =
    (await givenMessages(services, argument, others)) ??
    (argument === undefined ? messagesInView(services)[0]?.value : undefined) ??
    (await Steps.run(title, async (steps) =>
      pickMessages(services, steps, await pickQueue(services, steps), most),
    ));
  // Of several selected messages, the one that was clicked comes first.
  const { position, entry: node } = (argument ?? {}) as { position?: number; entry?: unknown };
  const clicked = entries.filter((entry) => most === 1 && (entry.position === position || entry === node));
  const [first, ...rest] = [...clicked, ...entries]
    .slice(0, most)
    .map((entry) => services.tabs.uriOf(messageList, entry));
  if (!first) throw new vscode.CancellationError();
  return [first, ...rest];
}

async function showBeside({ tabs }: Services, name: string, text: string): Promise<void> {
  await vscode.window.showTextDocument(tabs.addReadOnly(name, text), {
    viewColumn: vscode.ViewColumn.Beside,
  });
}

async function openBody(services: Services, argument: unknown): Promise<void> {
  const [uri] = await documentsFor(services, 'Open Body', 1, argument);
  const decoded = decodeBody((await parseDocument(uri)).message, setting('maxDecodedBodyMiB'));
  const { text, extension } = bodyView(decoded);
  await showBeside(services, `${stem(uri)}.body.${extension}`, text);
  if (decoded.note) services.notifier.show('info', `${decoded.note} It is shown undecoded.`);
}

async function openStackTrace(services: Services, argument: unknown): Promise<void> {
  const [uri] = await documentsFor(services, 'Open Stack Trace', 1, argument);
  const { message, source } = await parseDocument(uri);
  const { exception = '', stackTrace } = diagnose(message, source?.queue) ?? {};
  if (!stackTrace) throw new Problem('This message carries no stack trace.');
  // .NET keeps the exception's text apart from its frames.
  await showBeside(
    services,
    `${stem(uri)}.trace.log`,
    /^\s*at /.test(stackTrace) ? `${exception}\n${stackTrace}` : stackTrace,
  );
}

export async function showChanges({ tabs }: Services, argument: unknown): Promise<void> {
  const uri = argument instanceof vscode.Uri ? argument : activeMessageDocument();
  const tab = uri && tabs.at(uri);
  if (!tab) throw new Problem('Open a peeked message and edit it first.');
  const original = tabs.addReadOnly(`${stem(tab.uri)}.original.json`, tab.originalText);
  await vscode.commands.executeCommand(
    'vscode.diff',
    original,
    tab.uri,
    `${stem(tab.uri)}: Original ↔ Edited`,
  );
}

async function compare(services: Services, argument: unknown, others: unknown): Promise<void> {
  const [left, given] = await documentsFor(services, 'Compare Messages', 2, argument, others);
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
      const { messageList, entries } = await pickMessages(
        services,
        steps,
        await pickQueue(services, steps, services.tabs.at(left)?.messageList.ref),
        1,
      );
      return entries[0] ? services.tabs.uriOf(messageList, entries[0]) : left;
    }));
  await vscode.commands.executeCommand('vscode.diff', left, right, `${stem(left)} ↔ ${stem(right)}`);
}

async function newMessage(_services: Services, argument: unknown): Promise<void> {
  const exchange = textIn((argument as { info?: unknown } | undefined)?.info, 'name') ?? '';
  const template = {
    version: 1,
    exchange,
    routingKey: textIn(argument, 'queue') ?? '',
    properties: { contentType: 'application/json', deliveryMode: 2 },
    headers: {},
    body: { hello: 'world' },
  };
  // Only a document with a path gets the schema and the CodeLenses. It becomes a file there when it is saved.
  const folder = vscode.workspace.workspaceFolders?.[0]?.uri ?? vscode.Uri.file(homedir());
  const file = vscode.Uri.joinPath(folder, `message-${Date.now().toString(36)}.amqp.json`);
  const editor = await vscode.window.showTextDocument(file.with({ scheme: 'untitled' }));
  await editor.edit((edit) =>
    edit.insert(new vscode.Position(0, 0), `${JSON.stringify(template, null, 2)}\n`),
  );
}

export function registerDocuments(services: Services): void {
  const { context, tabs } = services;
  context.subscriptions.push(vscode.workspace.onDidCloseTextDocument(({ uri }) => tabs.release(uri)));
  registerCommands(services, {
    async openMessage(_, argument) {
      const [uri] = await documentsFor(services, 'Open Message', 1, argument);
      await vscode.window.showTextDocument(uri, { preview: true, preserveFocus: true });
    },
    openBody,
    openStackTrace,
    showChanges,
    compare,
    newMessage,
  });
}
