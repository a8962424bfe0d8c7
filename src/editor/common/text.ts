import { printable } from '../../message/wording';

/** Notifications and prompts make a link of `[text](command:…)`, and labels an icon of `$(name)`. */
export function inert(text: string): string {
  return printable(text).replace(/([\]$])\(/g, '$1\u200B(');
}
