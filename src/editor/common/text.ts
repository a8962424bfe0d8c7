import type * as vscode from 'vscode';
import { printable } from '../../base/wording';

/** Notifications and prompts make a link of `[text](command:…)`, and labels an icon of `$(name)`. */
export function escapeLabel(text: string): string {
  return printable(text).replace(/([\]$])\(/g, '$1\u200B(');
}

/** A screen reader is otherwise given the tooltip alone, which need not name the item. */
export function spoken(item: vscode.TreeItem): vscode.TreeItem {
  const label = [item.label, item.description].filter((part) => typeof part === 'string').join(', ');
  return Object.assign(item, { accessibilityInformation: { label } });
}
