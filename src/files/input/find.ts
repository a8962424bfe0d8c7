import { existsSync } from 'node:fs';
import { readdir, stat } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { sidecarSuffix } from '../foreign/dump-queue';
import { hosepipeBodyPath } from '../foreign/hosepipe';
import { kindOfHead, readHead } from './sniff';
import { inFile } from './text';

export interface MessageFile {
  path: string;
  /**
   * `json` holds messages. `raw` is a body from rabbitmq-dump-queue, and `hosepipe` one from Hosepipe.
   * `empty` is the reply for an empty queue, `table` is rabbitmqadmin's text, and `plain` is any other file.
   */
  kind: 'json' | 'raw' | 'hosepipe' | 'empty' | 'table' | 'plain';
}

export interface FoundFiles {
  files: MessageFile[];
  /** What a folder held besides messages, hidden files aside. */
  skipped: string[];
}

const clutter = /^(\.|~\$)|~$|^(thumbs\.db|desktop\.ini|__MACOSX)$/i;
const leftover = /\.(bak|orig|swp|tmp|partial)$/i;
const namedLikeMessages = /\.amqp\.jsonl?$|^(msg|rabtap)-\d+\.json$/i;

/** A companion file, such as a dump's headers or rabtap's body, resolves to the message file that it belongs to. */
async function classify(path: string): Promise<MessageFile> {
  const name = basename(path);
  if (name.endsWith(sidecarSuffix)) return { path: path.slice(0, -sidecarSuffix.length), kind: 'raw' };
  if (/^rabtap-\d+\.dat$/.test(name)) return { path: path.replace(/dat$/, 'json'), kind: 'json' };
  if (namedLikeMessages.test(name)) return { path, kind: 'json' };
  if (/^msg-\d+$/.test(name) || existsSync(path + sidecarSuffix)) return { path, kind: 'raw' };
  const body = await hosepipeBodyPath(path, () => readHead(path));
  return body ? { path: body, kind: 'hosepipe' } : { path, kind: kindOfHead(await readHead(path)) };
}

const isMessage = ({ kind }: MessageFile): boolean =>
  kind === 'json' || kind === 'raw' || kind === 'hosepipe';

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
  const hasMessages = found.files.some(isMessage);
  const isTaken = (file: MessageFile): boolean => (hasMessages ? isMessage(file) : file.kind !== 'empty');
  return {
    files: found.files.filter(isTaken),
    skipped: [...found.skipped, ...found.files.filter((file) => !isTaken(file)).map(({ path }) => path)],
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
