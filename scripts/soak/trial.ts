import { fork } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import * as fc from 'fast-check';
import { flushDefinitions } from '../rabbitmq';
import { scratchFolder } from '../support/places';
import { Proxy } from '../support/proxy';
import { clusterFault, faults, type FaultName, type Scene } from './faults';
import { Ledger, withConnection } from './ledger';
import type { Counts, Order } from './worker';

const maxDuplicates = 1000;
const messages = 3000;

export interface Trial {
  fault: FaultName;
  action: Order['action'];
  type: 'classic' | 'quorum';
  management: boolean;
  /** How far the action has come when the fault strikes, from 0 to 1. */
  point: number;
}

export interface Result extends Trial {
  lost: number;
  altered: number;
  duplicates: number;
  /** Absent if the worker ended without a report. */
  counts: Counts | undefined;
  /** The worker's exit code, or the signal that ended it. */
  exit: number | NodeJS.Signals | null;
  /** Whether the action came as far as `point`. */
  reachedPoint: boolean;
  /** How many messages the source had in the end. */
  left: number;
  /** How many messages the target had in the end. */
  arrived: number;
}

/** The same seed gives the same trials. */
export async function planTrials(names: FaultName[], seed: number): Promise<Trial[]> {
  const choices = fc.record({
    action: fc.constantFrom<Trial['action']>(
      'move',
      'move odd ones',
      'move at a rate',
      'replay',
      'fix and replay',
      'ack',
    ),
    type: fc.constantFrom<Trial['type']>('classic', 'quorum'),
    management: fc.boolean(),
    point: fc.integer({ min: 1, max: 95 }).map((percent) => percent / 100),
  });
  return (await fc.sample(fc.noBias(choices), { seed, numRuns: names.length })).map((choice, index) => {
    const fault = names[index] ?? clusterFault;
    const needsTarget = /target|alarm|leader/.test(fault) && choice.action === 'ack';
    return {
      ...choice,
      fault,
      action: needsTarget ? 'move' : choice.action,
      type: fault === clusterFault ? 'quorum' : choice.type,
    };
  });
}

let workerBundle: string | undefined;

function bundleWorker(): string {
  const outfile = join(scratchFolder('worker'), 'worker.js');
  buildSync({
    entryPoints: [join(__dirname, 'worker.ts')],
    outfile,
    bundle: true,
    platform: 'node',
    mainFields: ['module', 'main'],
  });
  return outfile;
}

let serial = 0;

/** Runs one action, strikes it with one fault, and looks for every message afterwards. */
export async function runTrial(
  nodes: Scene['nodes'],
  trial: Trial,
  ackBeforeConfirm = false,
): Promise<Result> {
  const { ports } = nodes[0];
  const side = async (name: string): Promise<Scene['source']> => ({
    queue: `${name}-${++serial}`,
    proxy: await Proxy.to(ports.amqp),
  });
  const [source, target] = [await side('source'), await side('target')];
  // In a cluster the queues are led by the last node, and the action connects to the first.
  await withConnection(nodes.at(-1)?.ports.amqp ?? 0, async (connection) => {
    const channel = await connection.createChannel();
    for (const { queue } of [source, target])
      await channel.assertQueue(queue, { arguments: { 'x-queue-type': trial.type } });
  });
  const ledger = new Ledger(target.queue);
  await ledger.publish(ports.amqp, source.queue, messages);
  if (/kill the broker|leader/.test(trial.fault)) for (const node of nodes) await flushDefinitions(node);

  const store = scratchFolder('history');
  const worker = fork((workerBundle ??= bundleWorker()), { execArgv: [] });
  let counts: Counts | undefined;
  worker.once('message', (message: Counts) => (counts = message));
  const ended = once(worker, 'close');
  const due = new Promise<void>((resolve) => {
    const watched =
      trial.action === 'ack'
        ? { proxy: source.proxy, direction: 'down' }
        : { proxy: target.proxy, direction: 'up' };
    let bytesLeft = trial.point * messages * (trial.action === 'move odd ones' ? 130 : 260);
    watched.proxy.onData = (chunk, direction) =>
      direction === watched.direction && (bytesLeft -= chunk.length) < 0 && resolve();
  });
  worker.send({
    action: trial.action,
    source: { port: source.proxy.port, queue: source.queue },
    target: { port: target.proxy.port, queue: target.queue },
    managementPort: trial.management ? ports.management : undefined,
    replyTimeoutMs: /stall/.test(trial.fault) ? 2000 : 30_000,
    store,
    ackBeforeConfirm,
  } satisfies Order);

  // On a busy machine, an action with a short timeout can give up by itself. It must lose nothing then either.
  const reachedPoint = await Promise.race([due.then(() => true), ended.then(() => false)]);
  await faults[trial.fault]({
    ...{ nodes, source, target, worker, ended },
    publishMore: (count) => ledger.publish(ports.amqp, source.queue, count),
    consumed: (message) => ledger.found(message),
  });
  await ended;
  await Promise.all([source.proxy.close(), target.proxy.close()]);

  ledger.readHistory(store);
  const arrived = await ledger.drain(ports.amqp, target.queue, false, trial.action === 'fix and replay');
  const left = await ledger.drain(ports.amqp, source.queue, true);
  return {
    ...trial,
    lost: ledger.lost,
    altered: ledger.altered,
    duplicates: ledger.duplicates,
    counts,
    exit: worker.signalCode ?? worker.exitCode,
    reachedPoint,
    left,
    arrived,
  };
}

/** The only excuse for a worker that reports nothing. */
function killedAtWork({ fault, exit, reachedPoint }: Result): boolean {
  return fault === 'kill the process' && exit === 'SIGKILL' && reachedPoint;
}

/** Whether the action reported a failure, or was killed on purpose with messages still to remove. */
export function wasStopped(result: Result): boolean {
  if (result.counts) return result.counts.failed;
  return killedAtWork(result) && result.left > (result.action === 'move odd ones' ? messages / 2 : 0);
}

/** What is wrong with a result, if anything. */
export function faultIn(result: Result): string | undefined {
  const { lost, altered, duplicates, counts, arrived, action, fault, type } = result;
  if (lost > 0) return `${lost} lost`;
  if (altered > 0) return `${altered} altered`;
  // A classic queue writes acks to disk at its leisure, so a killed broker forgets any number that it had taken.
  const bounded = fault !== 'kill the broker' || type !== 'classic';
  if (bounded && duplicates > maxDuplicates) return `${duplicates} duplicates`;
  if (!counts)
    return killedAtWork(result) ? undefined : `the worker reported nothing, and ended with ${result.exit}`;
  const untrue = action !== 'ack' && (arrived < counts.done || arrived > counts.done + counts.unknown);
  return untrue ? `${arrived} arrived, but the outcome was ${JSON.stringify(counts)}` : undefined;
}
