import { homedir } from 'node:os';
import * as vscode from 'vscode';
import type { CommandArgument } from '../commands/argument';

/** Opens an untitled message, addressed to the queue or exchange that the command was invoked on. */
export async function newMessage(argument: CommandArgument): Promise<void> {
  const exchange = (argument.kind === 'treeItem' ? argument.exchange : undefined) ?? '';
  const { connection, vhost, queue = '' } = argument.place;
  const isAddressed = connection !== undefined && (exchange || queue) !== '';
  const template = {
    version: 1,
    target: isAddressed ? { connection, vhost } : undefined,
    exchange,
    routingKey: queue,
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
