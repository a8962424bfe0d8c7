import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { JsonDocument, members } from '../../base/json/document';
import { Problem } from '../../base/problem';
import { readDumpQueueEnvelope, sidecarSuffix } from '../foreign/dump-queue';
import { ownFormat } from '../format/read';
import type { MessageFile } from './find';
import { formatWithNames } from './formats';
import { readJsonObjects } from './json-values';
import type { SavedMessage } from './saved-message';
import { inFile, readTextChunks, readTextFile } from './text';

async function readBodyFile({ path, kind }: MessageFile): Promise<SavedMessage> {
  const body = await readFile(path);
  const sidecar = path + sidecarSuffix;
  if (kind === 'plain' || !existsSync(sidecar)) {
    return { message: { exchange: '', routingKey: '', properties: {}, body }, hasRoute: false };
  }
  try {
    const document = new JsonDocument(await readTextFile(sidecar));
    return readDumpQueueEnvelope(document, document.root, body);
  } catch (error) {
    throw inFile(sidecar, error);
  }
}

/** The messages in JSON text, each in whichever known format it has. */
export async function* readMessageText(
  chunks: AsyncIterable<string>,
  path: string,
): AsyncGenerator<SavedMessage> {
  for await (const document of readJsonObjects(chunks)) {
    const format = formatWithNames(members(document.root).map(([name]) => name)) ?? ownFormat;
    yield await format.read(document, document.root, path);
  }
}

async function* readJsonFile(path: string): AsyncGenerator<SavedMessage> {
  let found = false;
  for await (const saved of readMessageText(readTextChunks(path), path)) {
    found = true;
    yield saved;
  }
  if (!found) throw new Problem('This file holds no message. Remove it, or write one.');
}

/** Reads as a stream. A failure names the file, the line and the cause. */
export async function* readMessageFiles(files: MessageFile[]): AsyncGenerator<SavedMessage> {
  for (const file of files) {
    try {
      if (file.kind === 'json') yield* readJsonFile(file.path);
      else yield await readBodyFile(file);
    } catch (error) {
      throw inFile(file.path, error);
    }
  }
}
