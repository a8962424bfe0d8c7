import * as vscode from 'vscode';
import { printable } from '../../base/wording';
import { focusSettled } from './focus';
import { escapeLabel } from './text';

/** A modal question whose detail is paragraphs of lines. Returns the button pressed; anything else cancels the command. */
export async function confirm<T extends string>(
  question: string,
  paragraphs: (string | string[])[],
  ...buttons: T[]
): Promise<T> {
  const detail = paragraphs
    .map((lines) => [lines].flat().join('\n'))
    .filter(Boolean)
    .join('\n\n');
  await focusSettled();
  return orCancel(
    await vscode.window.showWarningMessage(
      escapeLabel(question),
      { modal: true, detail: printable(detail) },
      ...buttons,
    ),
  );
}

export async function askToType(queue: string, title: string): Promise<string> {
  await focusSettled();
  const typed = await vscode.window.showInputBox({
    title: escapeLabel(title),
    prompt: escapeLabel(`Type the queue's name, ${queue}, to confirm.`),
    ignoreFocusOut: true,
    validateInput: (text) =>
      text === queue
        ? undefined
        : {
            message: escapeLabel(`Type ${queue} to confirm.`),
            severity: vscode.InputBoxValidationSeverity.Error,
          },
  });
  return orCancel(typed);
}

export function orCancel<T>(answer: T | undefined): T {
  if (answer === undefined) throw new vscode.CancellationError();
  return answer;
}

/** For a question whose Escape goes back, instead of ending the command. */
export function unlessCancelled<T>(asking: Promise<T>): Promise<T | undefined> {
  return asking.catch((error: unknown) => {
    if (error instanceof vscode.CancellationError) return undefined;
    throw error;
  });
}

export async function chooseFiles(options: vscode.OpenDialogOptions): Promise<[string, ...string[]]> {
  const [first, ...others] = (await vscode.window.showOpenDialog(options))?.map((uri) => uri.fsPath) ?? [];
  return [orCancel(first), ...others];
}
