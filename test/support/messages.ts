import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolder } from '../../scripts/support/places';
import { parseMessageFile } from '../../src/files/format/read';
import { findMessageFiles } from '../../src/files/input/find';
import { readMessageFiles } from '../../src/files/input/read';
import type { Message } from '../../src/message/message';
import { collect } from './engine';

/** A message from the members of a message file. */
export const messageOf = (file: object) => parseMessageFile(JSON.stringify({ body: '', ...file })).message;

export const withBody = (body: Buffer | string, properties: Message['properties'] = {}): Message => ({
  exchange: '',
  routingKey: 'key',
  properties,
  body: Buffer.from(body),
});

export function folderWith(files: Record<string, string | Buffer>) {
  const folder = scratchFolder('files-é');
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  return folder;
}

export async function readPath(path: string) {
  return collect(readMessageFiles((await findMessageFiles([path])).files));
}

export const readAs = (name: string, content: string | Buffer) =>
  readPath(join(folderWith({ [name]: content }), name));

export const fixture = (name: string) => join(__dirname, '../fixtures', name);
