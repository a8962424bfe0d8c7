import * as vscode from 'vscode';
import { scheme } from '../common/ids';

export const editorTabs = (): vscode.Tab[] => vscode.window.tabGroups.all.flatMap((group) => group.tabs);

/** Those of an editor's documents that the extension's file system provides. */
export function ownUris({ input }: vscode.Tab): vscode.Uri[] {
  const uris =
    input instanceof vscode.TabInputTextDiff
      ? [input.original, input.modified]
      : input instanceof vscode.TabInputText
        ? [input.uri]
        : [];
  return uris.filter((uri) => uri.scheme === scheme);
}

export const shownUris = (): vscode.Uri[] => editorTabs().flatMap(ownUris);

export const isSameUri = (a: vscode.Uri | undefined, b: vscode.Uri): boolean =>
  a?.toString() === b.toString();
