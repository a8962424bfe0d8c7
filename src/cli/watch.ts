import { once } from 'node:events';
import { executeWatch, planWatch } from '../actions/watch';
import { count, formatDuration, formatNumber } from '../base/wording';
import { formatMessageLine } from '../files/format/write';
import { facetsOf } from '../message/filter/facets';
import type { Message } from '../message/message';
import type { WatchSubject } from '../topology/watch-bindings';
import type { Options } from './options';
import type { Terminal } from './terminal';

/** Writes live messages to standard output until it is stopped. Resolves to whether nothing went wrong. */
export async function runWatch(options: Options, terminal: Terminal, stopped: AbortSignal): Promise<boolean> {
  const { flags, broker, filter } = options;
  const { queue, exchange = '', 'binding-key': bindingKey, 'watch-minutes': minutes = '15' } = flags;
  const subject: WatchSubject =
    queue === undefined ? { kind: 'exchange', exchange, bindingKey } : { kind: 'queue', queue };
  const plan = await planWatch({ broker, subject, limitMs: Number(minutes) * 60_000 }, stopped);
  const acceptsHarm = flags['accept-loss'] === true;
  if (plan.problem) throw plan.problem;
  if (flags['dry-run']) terminal.say(`Would watch ${plan.label}.`);
  terminal.say(...plan.notes);
  terminal.warn(...plan.warnings);
  if (plan.mayDoHarm && !acceptsHarm) {
    terminal.say('Nothing is watched. -accept-loss watches despite this.');
    return false;
  }
  if (flags['dry-run']) return true;

  const enough = new AbortController();
  // A closed terminal must not leave the queue to vanish while it is bound.
  process.on('SIGHUP', () => enough.abort());
  const signal = AbortSignal.any([stopped, enough.signal]);
  const most = (flags['max-messages'] === undefined ? undefined : options.limit) ?? Infinity;
  let [written, missed] = [0, 0];
  const onMessages = async (messages: Message[]): Promise<void> => {
    const taken = messages
      .filter((message) => !filter || filter(facetsOf(message, queue)))
      .slice(0, most - written);
    const source = { vhost: broker.vhost, queue, readAt: new Date().toISOString() };
    if (taken.length === 0 || signal.aborted) return;
    written += taken.length;
    const hasRoom = process.stdout.write(taken.map((message) => formatMessageLine(message, source)).join(''));
    if (written >= most) enough.abort();
    if (!hasRoom) await once(process.stdout, 'drain', { signal }).catch(() => undefined);
  };
  const onGap = (why: string | undefined): void =>
    why === undefined
      ? terminal.say(`Watching ${plan.label}.`)
      : terminal.warn(`Nothing is being watched. ${why} Trying again.`);
  const { error, timedOut } = await executeWatch(
    plan,
    { onMessages, onGap, onMissed: (messages) => (missed = messages) },
    { signal, acceptsHarm },
  );
  if (error) terminal.say(error.message);
  if (timedOut)
    terminal.say(
      `The watch has ended after ${formatDuration(plan.request.limitMs)}. -watch-minutes changes that.`,
    );
  if (missed > 0)
    terminal.warn(`At least ${formatNumber(missed)} were missed, as the output was not read in time.`);
  terminal.say(`Wrote ${count(written)}.`);
  return !error;
}
