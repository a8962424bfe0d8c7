import { existsSync } from 'node:fs';
import { open, readdir, stat } from 'node:fs/promises';
import { basename, join } from 'node:path';
import iconv from 'iconv-lite';
import { createScanner } from 'jsonc-parser';
import { sidecarSuffix } from '../foreign/dump-queue';
import { formatWithNames } from './formats';
import { charsetOfJson, inFile } from './text';

export interface MessageFile {
  path: string;
  /** `json` holds messages, `raw` is a body from rabbitmq-dump-queue, and `plain` is any other file. */
  kind: 'json' | 'raw' | 'plain';
}

export interface FoundFiles {
  files: MessageFile[];
  /** What a folder held besides messages, hidden files aside. */
  skipped: string[];
}

const clutter = /^(\.|~\$)|~$|^(thumbs\.db|desktop\.ini|__MACOSX)$/i;
const leftover = /\.(bak|orig|swp|tmp|partial)$/i;
const namedLikeMessages = /\.amqp\.jsonl?$|^(msg|rabtap)-\d+\.json$/i;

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

async function holdsMessages(path: string): Promise<boolean> {
  const file = await open(path);
  try {
    const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(512 * 1024));
    const head = buffer.subarray(0, bytesRead);
    return formatWithNames(firstNames(iconv.decode(head, charsetOfJson(head)))) !== undefined;
  } finally {
    await file.close();
  }
}

/** A companion file, such as a dump's headers or rabtap's body, resolves to the message file that it belongs to. */
async function classify(path: string): Promise<MessageFile> {
  const name = basename(path);
  if (name.endsWith(sidecarSuffix)) return { path: path.slice(0, -sidecarSuffix.length), kind: 'raw' };
  if (/^rabtap-\d+\.dat$/.test(name)) return { path: path.replace(/dat$/, 'json'), kind: 'json' };
  if (namedLikeMessages.test(name)) return { path, kind: 'json' };
  if (/^msg-\d+$/.test(name) || existsSync(path + sidecarSuffix)) return { path, kind: 'raw' };
  return { path, kind: (await holdsMessages(path)) ? 'json' : 'plain' };
}

async function findInFolder(folder: string): Promise<FoundFiles> {
  const byNumber = new Intl.Collator('en', { numeric: true });
  const entries = (await readdir(folder, { withFileTypes: true })).filter(({ name }) => !clutter.test(name));
  const found: FoundFiles = { files: [], skipped: [] };
  for (const entry of entries.sort((a, b) => byNumber.compare(a.name, b.name))) {
    const path = join(folder, entry.name);
    const isFile = entry.isSymbolicLink() ? (await stat(path)).isFile() : entry.isFile();
    if (isFile && !leftover.test(entry.name)) found.files.push(await classify(path));
    else found.skipped.push(path);
  }
  // Beside real messages, a plain file is a note or a script, not a body.
  if (found.files.every(({ kind }) => kind === 'plain')) return found;
  return {
    files: found.files.filter(({ kind }) => kind !== 'plain'),
    skipped: [
      ...found.skipped,
      ...found.files.filter(({ kind }) => kind === 'plain').map(({ path }) => path),
    ],
  };
}

/** The message files among the given files and folders, in publishing order. */
export async function findMessageFiles(paths: string[]): Promise<FoundFiles> {
  const files = new Map<string, MessageFile>();
  let skipped: string[] = [];
  for (const path of paths) {
    try {
      const found = (await stat(path)).isDirectory()
        ? await findInFolder(path)
        : { files: [await classify(path)], skipped: [] };
      for (const file of found.files) files.set(file.path, file);
      skipped = skipped.concat(found.skipped);
    } catch (error) {
      throw inFile(path, error);
    }
  }
  return { files: [...files.values()], skipped };
}
