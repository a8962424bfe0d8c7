import { count, formatNumber } from '../base/wording';
import { visiting } from '../pipeline/destinations/destination';
import { forecast } from '../actions/forecast';
import type { Job, JobContext } from '../pipeline/job';
import { runJob } from '../pipeline/run';
import { savedMessages, Snapshot } from '../sources/snapshot';
import { describeTarget } from '../pipeline/target';
import type { Options } from './options';
import type { Terminal } from './terminal';

/** Says what a job would do. It reads the messages only if the answer depends on them. */
export async function dryRun(
  job: Job,
  context: JobContext,
  options: Options,
  terminal: Terminal,
): Promise<boolean> {
  const { target, targetBroker, filter, output, limit } = options;
  const { remove, source } = job;
  const mustRead = target !== undefined || filter !== undefined || typeof remove === 'function';
  const snapshot = new Snapshot();
  const details = { hasRoute: true, source: { queue: source.queue } };
  let matchedByRules = 0;
  const destination = visiting((batch) => {
    if (target) snapshot.add(batch.map(({ message }) => ({ message, details })));
    if (typeof remove === 'function') matchedByRules += batch.filter(({ message }) => remove(message)).length;
  });
  const outcome = await runJob(
    { ...job, destination, remove: false, rate: undefined },
    {
      ...context,
      approve: async (queueDetails) => (await context.approve?.(queueDetails)) !== false && mustRead,
    },
  );
  terminal.warn(...outcome.notices);
  if (outcome.error) throw outcome.error;
  context.signal?.throwIfAborted();

  const taken = mustRead ? outcome.done : Math.min(outcome.queueDetails?.ready ?? 0, limit);
  const steps = [
    output !== 'none' && 'save them',
    target && `publish them to ${describeTarget(target)}`,
    remove === true
      ? 'remove them'
      : remove
        ? `remove ${formatNumber(matchedByRules)} of them`
        : 'leave them in the queue',
  ];
  terminal.say(`Would take ${count(taken)} from "${source.queue}", ${steps.filter(Boolean).join(', ')}.`);
  if (target) {
    const expected = await forecast(savedMessages(snapshot.entries), target, targetBroker, context.signal);
    terminal.forecast(
      expected,
      true,
      targetBroker.address === source.broker.address ? source.queue : undefined,
    );
  }
  return !outcome.atRisk;
}
