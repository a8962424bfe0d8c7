import { existsSync } from 'node:fs';
import { basename } from 'node:path';
import { members } from '../../base/json/document';
import { Problem } from '../../base/problem';
import { readDumpQueueEnvelope, sidecarSuffix } from '../foreign/dump-queue';
import { readHosepipe } from '../foreign/hosepipe';
import { isRabtapName, rabtap } from '../foreign/rabtap';
import { ownFormat } from '../format/read';
import { readCompanion } from './companion';
import type { MessageFile } from './find';
import { formatWithNames } from './formats';
import { readJsonObjects } from './json-values';
import { assertMessageFits, readBody } from './limits';
import type { SavedMessage } from './saved-message';
import { inFile, readTextChunks } from './text';

const namedLikeOneMessage = /\.amqp\.json$|^(msg|rabtap)-\d+\.json$/i;

const tableAdvice =
  "This is rabbitmqadmin's text output, from which no body can be read exactly. Get the messages again with -f raw_json.";

async function readBodyFile({ path, kind }: MessageFile): Promise<SavedMessage> {
  const body = await readBody(path);
  const sidecar = path + sidecarSuffix;
  if (kind === 'plain' || !existsSync(sidecar)) {
    return { message: { exchange: '', routingKey: '', properties: {}, body }, hasRoute: false };
  }
  return readCompanion(sidecar, (document) => readDumpQueueEnvelope(document, document.root, body));
}

/** The messages in JSON text, each in whichever known format it has. */
export async function* readMessageText(
  chunks: AsyncIterable<string>,
  path: string,
): AsyncGenerator<SavedMessage> {
  // An object that fits no format is read as the likeliest, whose errors say what is wrong with it.
  let format = isRabtapName(path) ? rabtap : ownFormat;
  for await (const document of readJsonObjects(chunks)) {
    format = formatWithNames(members(document.root).map(([name]) => name)) ?? format;
    yield await format.read(document, document.root, path);
  }
}

async function* readJsonFile(path: string): AsyncGenerator<SavedMessage> {
  if (namedLikeOneMessage.test(basename(path))) await assertMessageFits(path);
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
      if (file.kind === 'table') throw new Problem(tableAdvice);
      if (file.kind === 'empty') throw new Problem('This file holds no message: the queue was empty.');
      if (file.kind === 'json') yield* readJsonFile(file.path);
      else if (file.kind === 'hosepipe') yield await readHosepipe(file.path);
      else yield await readBodyFile(file);
    } catch (error) {
      throw inFile(file.path, error);
    }
  }
}
