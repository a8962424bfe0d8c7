import { basename } from 'node:path';
import * as vscode from 'vscode';
import { Problem } from '../../base/problem';
import { parseMessageFile } from '../../files/format/read';
import type { SavedMessage } from '../../files/input/saved-message';
import { inFile, readTextFile } from '../../files/input/text';
import { safeFileName } from '../../files/output/disk';

export function isMessageDocument(uri: vscode.Uri): boolean {
  return /\.amqp\.json$/i.test(uri.path);
}

/** A message document's name without its extension, for naming the documents made from it. */
export const stem = (uri: vscode.Uri): string =>
  safeFileName(basename(uri.path).replace(/\.amqp\.json$/i, ''));

export function activeMessageDocument(): vscode.Uri | undefined {
  const uri = vscode.window.activeTextEditor?.document.uri;
  return uri && isMessageDocument(uri) ? uri : undefined;
}

/** The message in a document as it is now, saved or not. */
export async function parseDocument(uri: vscode.Uri): Promise<SavedMessage> {
  const document = await vscode.workspace.openTextDocument(uri);
  const text = document.getText();
  try {
    // VS Code opens a file in a legacy code page as UTF-8, and puts U+FFFD for what does not fit.
    if (uri.scheme === 'file' && text.includes('\uFFFD')) await readTextFile(uri.fsPath);
    return parseMessageFile(text);
  } catch (error) {
    if (uri.scheme === 'file') throw inFile(uri.fsPath, error);
    const { message, details } = inFile(basename(uri.path), error);
    throw new Problem(message, { line: details.line });
  }
}
