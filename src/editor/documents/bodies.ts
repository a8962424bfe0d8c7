import * as vscode from 'vscode';
import { Problem } from '../../base/problem';
import { BodyAlone } from '../../files/format/body-alone';
import { scheme } from '../common/ids';
import { isSameUri, shownUris } from './editor-tabs';
import type { TabFile, TabFiles } from './tab-files';

// A message's document is the one place that actions take an edit from. Its open body is kept in step with it.

/** @param before The body when it was last in step with the document. */
async function writeBack(owner: vscode.Uri, before: string, edited: string): Promise<void> {
  const document = await vscode.workspace.openTextDocument(owner);
  const body = new BodyAlone(document.getText());
  if (body.isSameAs(edited)) return;
  if (!body.isSameAs(before))
    throw new Problem("The body was changed in the message's tab too. Close the body, and open it again.");
  const { start, end, text } = body.change(edited);
  const edit = new vscode.WorkspaceEdit();
  edit.replace(owner, new vscode.Range(document.positionAt(start), document.positionAt(end)), text);
  if (!(await vscode.workspace.applyEdit(edit)))
    throw new Problem("The message's tab changed meanwhile. Save again.");
  // A file of the user's is theirs to save.
  if (owner.scheme !== scheme) return;
  // Without a tab of its own, the edit would go when the body is closed.
  if (!shownUris().some((uri) => isSameUri(uri, owner)))
    await vscode.commands.executeCommand('vscode.open', owner, {
      background: true,
      preview: false,
      preserveFocus: true,
    });
  await document.save();
}

/**
 * Saves a body, and puts it into its message. Resolves to why the message cannot take it, if so. The text is kept even
 * then, because Auto Save also saves what is half typed.
 */
export async function saveBody(files: TabFiles, body: TabFile, text: string): Promise<Problem | undefined> {
  const before = body.lastApplied ?? body.text;
  let problem: Problem | undefined;
  try {
    if (body.madeFrom) await writeBack(body.madeFrom, before, text);
  } catch (error) {
    if (!(error instanceof Problem)) throw error;
    problem = error;
  }
  await files.save(body, text, problem && before);
  return problem;
}

/** Whether a body has an edit that its message does not have. */
export async function isAhead({ uri, lastApplied }: TabFile): Promise<boolean> {
  return lastApplied !== undefined || (await vscode.workspace.openTextDocument(uri)).isDirty;
}

/** The text that an open body must take on, after an edit in its message's document. */
export async function refreshBody(file: TabFile): Promise<string | undefined> {
  if (!file.madeFrom || (await isAhead(file))) return undefined;
  const document = await vscode.workspace.openTextDocument(file.madeFrom);
  try {
    const body = new BodyAlone(document.getText());
    return body.isSameAs(file.text) ? undefined : body.text;
  } catch (error) {
    // A document is often invalid while it is being typed.
    if (error instanceof Problem) return undefined;
    throw error;
  }
}
