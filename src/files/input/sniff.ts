import { open } from 'node:fs/promises';
import iconv from 'iconv-lite';
import { createScanner } from 'jsonc-parser';
import { isRabbitmqadminText } from '../foreign/management';
import { formatWithNames } from './formats';
import { charsetOfJson } from './text';

/** The member names of the first object in JSON that may be cut short or broken. */
function firstNames(head: string): string[] {
  const scanner = createScanner(head, true);
  const names: string[] = [];
  let depth = 0;
  let previous = '';
  for (scanner.scan(); scanner.getTokenOffset() < head.length; scanner.scan()) {
    const first = head.charAt(scanner.getTokenOffset());
    if (first === '{') depth++;
    else if (first === '}' ? --depth === 0 : depth === 0 && first !== '[') break;
    else if (first === ':' && depth === 1) names.push(previous);
    previous = scanner.getTokenValue();
  }
  return names;
}

export async function readHead(path: string): Promise<string> {
  const file = await open(path);
  try {
    const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(512 * 1024));
    const head = buffer.subarray(0, bytesRead);
    return iconv.decode(head, charsetOfJson(head));
  } finally {
    await file.close();
  }
}

/** What a file is, by how it begins. */
export function kindOfHead(head: string): 'json' | 'empty' | 'table' | 'plain' {
  if (formatWithNames(firstNames(head))) return 'json';
  if (/^\s*(\[\s*\]|No items)\s*$/.test(head)) return 'empty';
  return isRabbitmqadminText(head) ? 'table' : 'plain';
}
