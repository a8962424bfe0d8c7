import type * as vscode from 'vscode';
import { printable } from '../../base/wording';

/** Keeps VS Code from turning `[text](command:…)` into a link, or `$(name)` into an icon. */
export function escapeLabel(text: string): string {
  return printable(text).replace(/([\]$])\(/g, '$1\u200B(');
}

/** Sets the label for screen readers, which would otherwise read only the tooltip. */
export function spoken(item: vscode.TreeItem): vscode.TreeItem {
  const label = [item.label, item.description].filter((part) => typeof part === 'string').join(', ');
  return Object.assign(item, { accessibilityInformation: { label } });
}
