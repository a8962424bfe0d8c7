import { basename } from 'node:path';
import { findMessageFiles } from '../files/input/find';
import { readMessageFiles } from '../files/input/read';
import type { SavedMessage } from '../files/input/saved-message';
import { facetsOf } from '../message/filter/facets';
import { Problem } from '../base/problem';
import { count } from '../base/wording';
import { ToBroker } from '../pipeline/destinations/broker';
import { forecast } from '../actions/forecast';
import { describeOutcome, isComplete } from '../pipeline/outcome';
import { deliverSaved } from '../pipeline/deliver-saved';
import { describeTarget } from '../pipeline/target';
import type { Options } from './options';
import type { Terminal } from './terminal';

/** `-messages-to-post-dir`. Resolves to whether all was done. */
export async function postFiles(
  path: string,
  options: Options,
  terminal: Terminal,
  signal: AbortSignal,
): Promise<boolean> {
  const { targetBroker, target = { kind: 'recorded' }, filter, rate, flags } = options;
  const { files, skipped } = await findMessageFiles([path]);
  terminal.warn(...skipped.map((each) => `Skipped ${basename(each)}, which is not a message file.`));
  if (files.length === 0)
    throw new Problem(`There are no message files in ${path}. Check the path; subfolders are not searched.`);
  const plain = files.filter(({ kind }) => kind === 'plain').length;
  if (plain > 0)
    terminal.warn(`${count(plain, 'file is', 'files are')} in no known format, and taken as plain bodies.`);
  async function* messages(): AsyncGenerator<SavedMessage> {
    for await (const saved of readMessageFiles(files)) {
      if (!filter || filter(facetsOf(saved.message, saved.source?.queue))) yield saved;
    }
  }

  const expected = await forecast(messages(), target, targetBroker, signal);
  const where = `to ${describeTarget(target)}`;
  if (flags['dry-run']) terminal.say(`Would publish ${count(expected.total)} ${where}.`);
  terminal.forecast(expected, flags['dry-run'] === true || terminal.verbose);
  if (flags['dry-run']) return true;

  const destination = new ToBroker(targetBroker, target);
  const outcome = await deliverSaved(
    { messages: messages(), total: expected.total, destination, rate },
    { signal, onProgress: (progress) => terminal.progress(progress) },
  );
  terminal.say(...describeOutcome(outcome, { verb: 'Published', where }));
  return isComplete(outcome);
}
