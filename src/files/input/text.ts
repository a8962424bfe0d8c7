import { isUtf8 } from 'node:buffer';
import { open } from 'node:fs/promises';
import iconv from 'iconv-lite';
import { charsetOfMark } from '../../message/body/charset';
import { describeError, Problem, systemCode } from '../../base/problem';
import { assertTextFits } from './limits';

/** JSON begins with an ASCII character, so UTF-16 shows even without a byte-order mark. */
export function charsetOfJson(head: Buffer): string {
  return charsetOfMark(head) ?? (head[0] === 0 ? 'utf-16be' : head[1] === 0 ? 'utf-16le' : 'utf-8');
}

export function countLines(text: string, start = 0, end = text.length): number {
  let lines = 0;
  for (let at = text.indexOf('\n', start); at >= 0 && at < end; at = text.indexOf('\n', at + 1)) lines++;
  return lines;
}

/** A streaming `TextDecoder` would do, but its strings take two bytes a character, and it is several times slower. */
function strictUtf8Decoder(): { write(bytes: Buffer): string; end(): string } {
  let carried: Buffer = Buffer.alloc(0);
  let line = 1;
  let atStart = true;
  const decode = (bytes: Buffer): string => {
    const text = bytes.toString();
    if (!isUtf8(bytes)) {
      throw new Problem(
        'This file is not UTF-8; it may be in a legacy code page such as Windows-1252. Save it as UTF-8.',
        {
          line: line + countLines(text, 0, text.indexOf('\uFFFD')),
        },
      );
    }
    const hasMark = atStart && text.startsWith('\uFEFF');
    atStart &&= text === '';
    line += countLines(text);
    return hasMark ? text.slice(1) : text;
  };
  return {
    write(chunk) {
      const bytes = carried.length > 0 ? Buffer.concat([carried, chunk]) : chunk;
      // The last character may go on in the next chunk.
      let end = bytes.length;
      while (end > 0 && end > bytes.length - 4 && bytes.readUInt8(end - 1) >= 0x80)
        if (bytes.readUInt8(--end) >= 0xc0) break;
      carried = Buffer.from(bytes.subarray(end));
      return decode(bytes.subarray(0, end));
    },
    end: () => decode(carried),
  };
}

/**
 * The one place where files become text: UTF-8, UTF-16 or UTF-32, with or without a byte-order mark.
 * A file that `mayBeTorn` may end in the middle of a character.
 */
export async function* readTextChunks(path: string, { mayBeTorn = false } = {}): AsyncGenerator<string> {
  const file = await open(path);
  try {
    const buffer = Buffer.allocUnsafe(Math.min((await file.stat()).size + 4, 256 * 1024));
    let decoder: { write(bytes: Buffer): string; end(): string | undefined } | undefined;
    for (;;) {
      const chunk = buffer.subarray(0, (await file.read(buffer, 0, buffer.length, null)).bytesRead);
      if (chunk.length === 0) break;
      decoder ??=
        charsetOfJson(chunk) === 'utf-8' ? strictUtf8Decoder() : iconv.getDecoder(charsetOfJson(chunk));
      yield decoder.write(chunk);
    }
    if (!mayBeTorn) yield decoder?.end() ?? '';
  } finally {
    await file.close();
  }
}

export async function readTextFile(path: string): Promise<string> {
  await assertTextFits(path);
  let text = '';
  for await (const chunk of readTextChunks(path)) text += chunk;
  return text;
}

const systemCauses = new Map([
  ['ENOENT', 'It does not exist. Check the path.'],
  ['EACCES', 'Permission is denied. Check who may use it.'],
  ['EISDIR', 'It is a folder, not a file.'],
  ['ENOTDIR', 'Part of the path is a file, not a folder.'],
  ['EEXIST', 'It exists already. Choose another name.'],
  ['ENOSPC', 'The disk is full. Free some space and try again.'],
  ['EROFS', 'The disk is read-only. Choose another folder.'],
]);

/** Names the file, and the line if there is one, in front of an error's cause. */
export function inFile(path: string, error: unknown): Problem {
  if (error instanceof Problem && error.details.file) return error;
  const line = error instanceof Problem ? error.details.line : undefined;
  const cause = systemCauses.get(systemCode(error) ?? '') ?? describeError(error);
  return new Problem(`${path}${line ? `, line ${line}` : ''}: ${cause}`, { file: path, line, cause: error });
}
