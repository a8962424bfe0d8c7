import { readFile, stat } from 'node:fs/promises';
import { Problem } from '../../base/problem';
import { formatSize } from '../../base/wording';

/** For the JSON of one message, which must fit in a string: those end at 512 Mi characters. */
export const maxMessageText = 400 * 2 ** 20;

/** No broker can be set to take more. */
const maxBodyBytes = 512 * 2 ** 20;

async function assertAtMost(limit: number, path: string, subject: string, remedy = ''): Promise<void> {
  const { size } = await stat(path);
  if (size <= limit) return;
  throw new Problem(
    `This file has ${formatSize(size)}, and the limit for ${subject} is ${formatSize(limit)}.${remedy}`,
  );
}

export const assertTextFits = (path: string): Promise<void> =>
  assertAtMost(maxMessageText, path, 'a JSON file');

export const assertMessageFits = (path: string): Promise<void> =>
  assertAtMost(maxMessageText, path, 'a message file', ' If it holds many messages, name it *.amqp.jsonl.');

export async function readBody(path: string): Promise<Buffer> {
  await assertAtMost(maxBodyBytes, path, 'a body');
  return readFile(path);
}
