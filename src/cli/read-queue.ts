import { homedir } from 'node:os';
import { join } from 'node:path';
import type { QueueDetails } from '../broker/reading/queue-details';
import { HistoryStore } from '../files/history/store';
import { FileDump, layouts } from '../files/output/file-dump';
import { LineDump } from '../files/output/line-dump';
import { readRulesFile } from '../files/rules';
import { facetsOf } from '../message/filter/facets';
import { RuleMatcher } from '../message/rules';
import { count, formatNumber } from '../base/wording';
import { readingCosts } from '../actions/reading-costs';
import { ToBroker } from '../pipeline/destinations/broker';
import { visiting, type Destination } from '../pipeline/destinations/destination';
import { alsoToFiles, ToFiles } from '../pipeline/destinations/files';
import { describeOutcome, isComplete } from '../pipeline/outcome';
import type { Job, JobContext } from '../pipeline/job';
import { runJob } from '../pipeline/run';
import { everything } from '../pipeline/selectors';
import { describeTarget } from '../pipeline/target';
import { dryRun } from './dry-run';
import type { Options } from './options';
import type { Terminal } from './terminal';

/** Copies of messages at risk stay out of the output folder, which scripts expect to hold one dump. */
function safetyStore(): HistoryStore {
  const state = process.env.XDG_STATE_HOME ?? process.env.LOCALAPPDATA ?? join(homedir(), '.local', 'state');
  return new HistoryStore(join(state, 'queue-inspector'));
}

function destinationFor(queue: string, options: Options, terminal: Terminal): Destination {
  const { broker, targetBroker, target, output, flags } = options;
  const published = target && new ToBroker(targetBroker, target);
  if (output === 'none') return published ?? visiting();
  const folder = flags['output-dir'] ?? '.';
  const events = {
    onFile: (path: string) => terminal.file(path),
    onNotice: (notice: string) => terminal.warn(notice),
  };
  const writer =
    output === 'jsonl'
      ? new LineDump(folder, 'messages', events)
      : new FileDump(folder, 'msg', output, events);
  const files = new ToFiles(writer, { vhost: broker.vhost, queue });
  return published ? alsoToFiles(published, files) : files;
}

function warnOfCosts(queueDetails: QueueDetails, job: Job, terminal: Terminal): true {
  const { broker, queue } = job.source;
  terminal.detail(
    `"${queue}" at ${broker.name} is a ${queueDetails.type} queue with ${count(queueDetails.ready)} ready.`,
  );
  if (broker.management && !queueDetails.described) {
    terminal.warn(
      'The management API did not describe the queue, so it is read the slow, careful way. Check -management-url.',
    );
  }
  const streams = job.remove === true && job.selector === everything;
  const costs = readingCosts(queueDetails, { held: streams ? 0 : (job.limit ?? Infinity), readOnly: false });
  terminal.warn(...costs.map(({ text }) => text));
  return true;
}

/** Everything that reads a queue: dump, ack, copy, move and replay. Resolves to whether all was done. */
export async function readQueue(
  queue: string,
  options: Options,
  terminal: Terminal,
  signal: AbortSignal,
): Promise<boolean> {
  const { broker, target, output, filter, limit, rate, flags } = options;
  const rulesFile = flags['messages-to-ack'];
  const rules = rulesFile === undefined ? undefined : new RuleMatcher(await readRulesFile(rulesFile));
  const job: Job = {
    source: { broker, queue },
    selector: filter ? { takes: (message) => filter(facetsOf(message, queue)) } : everything,
    destination: destinationFor(queue, options, terminal),
    remove: rules ? (message) => rules.takes(message) : flags.ack === true || flags.replay === true,
    limit,
    rate,
  };
  let removed = 0;
  const context: JobContext = {
    store: safetyStore(),
    signal,
    approve: (queueDetails) => warnOfCosts(queueDetails, job, terminal),
    onProgress: (progress) => terminal.progress(progress),
    onRemoved: () => removed++,
  };
  if (job.remove && !target && output === layouts.raw) {
    terminal.warn(
      'Only bodies are saved. Add -format=message to keep the headers and properties of what is acked.',
    );
  }

  let complete: boolean;
  if (flags['dry-run']) {
    complete = await dryRun(job, context, options, terminal);
  } else {
    const outcome = await runJob(job, context);
    const moves = job.remove === true;
    const verb = flags.replay
      ? 'Replayed'
      : target
        ? moves
          ? 'Moved'
          : 'Copied'
        : output === 'none'
          ? 'Read'
          : moves
            ? 'Saved and acked'
            : 'Saved';
    const where = `from "${queue}"${target ? ` to ${describeTarget(target)}` : ''}`;
    terminal.say(...describeOutcome(outcome, { verb, where, removes: moves }));
    if (outcome.error ?? outcome.cancelled) return false;
    if (rules) terminal.say(`Acked ${formatNumber(removed)} of them.`);
    if ((outcome.total ?? 0) > limit)
      terminal.say(`The queue had ${count(outcome.total ?? 0)}. -max-messages=0 takes all.`);
    complete = isComplete(outcome);
  }
  const unmatched = rules?.unmatched() ?? [];
  if (unmatched.length > 0) terminal.say(`These rules matched nothing: ${unmatched.join(', ')}.`);
  return complete && unmatched.length === 0;
}
