import * as vscode from 'vscode';
import { id, type ContextName } from './ids';

/** Sets a key that the manifest's `when` clauses test. */
export function setContext(name: ContextName, value: unknown): void {
  void vscode.commands.executeCommand('setContext', id(name), value);
}
