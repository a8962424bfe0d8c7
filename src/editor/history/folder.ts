import { join } from 'node:path';
import type * as vscode from 'vscode';

export const historyFolder = ({ globalStorageUri }: vscode.ExtensionContext): string =>
  join(globalStorageUri.fsPath, 'history');
