import { join } from 'node:path';
import { execute } from '../../src/actions/execute';
import { plan } from '../../src/actions/planner';
import { savedFromFiles } from '../../src/actions/saved';
import { parseUri } from '../../src/broker/address/uri';
import { Broker, type QueueAddress } from '../../src/broker/broker';
import { ManagementApi } from '../../src/broker/management/api';
import { keepMemoryLow } from '../../src/cli/memory';
import { HistoryStore } from '../../src/files/history/store';
import { LineDump } from '../../src/files/output/line-dump';
import { ToBroker } from '../../src/pipeline/destinations/broker';
import { visiting } from '../../src/pipeline/destinations/destination';
import { ToFiles } from '../../src/pipeline/destinations/files';
import { describeOutcome, isComplete, type Outcome } from '../../src/pipeline/outcome';
import type { Job, JobContext } from '../../src/pipeline/job';
import { runJob } from '../../src/pipeline/run';
import { chosen, everything } from '../../src/pipeline/selectors';
import { peek } from '../../src/sources/peek';
import { Snapshot } from '../../src/sources/snapshot';
import { replayToQueue } from '../../src/pipeline/target';
import { measure } from './measure';
import type { Contender, Task } from './task';

function sourceOf({ amqpPort, managementPort, queue }: Task): QueueAddress {
  const login = { username: 'guest', password: 'guest', tls: {} };
  const management = managementPort
    ? new ManagementApi({ url: `http://127.0.0.1:${managementPort}`, ...login })
    : undefined;
  return {
    broker: new Broker(parseUri(`amqp://127.0.0.1:${amqpPort}`).endpoint, { name: 'bench', management }),
    queue,
  };
}

const contextOf = ({ folder }: Task): JobContext => ({ store: new HistoryStore(join(folder, '.history')) });

/** A run that did not do all its work must not count as quick. */
function expect(outcome: Outcome, count: number): void {
  if (!isComplete(outcome) || outcome.done !== count)
    throw new Error(describeOutcome(outcome, { verb: 'Did', where: `of ${count}` }).join(' '));
}

const job =
  (parts: (task: Task, broker: Broker) => Partial<Job> & Pick<Job, 'destination'>): Contender =>
  (task) =>
  async () => {
    const source = sourceOf(task);
    expect(
      await runJob(
        { source, selector: everything, remove: false, ...parts(task, source.broker) },
        contextOf(task),
      ),
      task.count,
    );
  };

async function peekInto(snapshot: Snapshot, task: Task): Promise<void> {
  expect(
    await peek({ source: sourceOf(task), limit: task.count, into: () => snapshot }, contextOf(task)),
    task.count,
  );
}

const record = { action: 'Bench' };

const ours: Record<string, Contender> = {
  peek: (task) => () => peekInto(new Snapshot(), task),
  'dump to jsonl': job(({ folder, queue }) => ({
    destination: new ToFiles(new LineDump(folder, 'dump'), { queue }),
  })),
  move: job(({ target }, broker) => ({
    destination: new ToBroker(broker, { kind: 'queue', queue: target }),
    remove: true,
  })),
  'move with history': job(({ target }, broker) => ({
    destination: new ToBroker(broker, { kind: 'queue', queue: target }),
    remove: true,
    record,
  })),

  async 'ack 100'(task) {
    const snapshot = new Snapshot();
    await peekInto(snapshot, task);
    const step = Math.floor(task.count / 100);
    const scattered = snapshot.entries
      .filter(({ position }) => (task.count - position) % step === 0)
      .slice(-100);
    return async () => {
      const selector = chosen(await snapshot.choices(scattered));
      expect(
        await runJob(
          { source: sourceOf(task), selector, destination: visiting(), remove: true, record },
          contextOf(task),
        ),
        100,
      );
    };
  },

  'plan a replay': (task) => async () => {
    const { broker, queue } = sourceOf(task);
    const { problem } = await plan(
      {
        action: 'replay',
        selection: { kind: 'queue', broker, queue },
        to: { broker, target: replayToQueue },
      },
      { ...contextOf(task), keepsHistory: true, sample: 'read' },
    );
    if (problem) throw problem;
  },

  /** With the check of every file that comes first. */
  publish: (task) => async () => {
    const { broker } = sourceOf(task);
    const to = { broker, target: { kind: 'queue', queue: task.target } } as const;
    const context = { ...contextOf(task), keepsHistory: false };
    const planned = await plan(
      { action: 'publish', selection: await savedFromFiles([task.folder]), to },
      context,
    );
    expect(await execute(planned, context), task.count);
  },
};

if ((JSON.parse(process.argv[2] ?? '') as Task).asCommandLine) keepMemoryLow();
measure(ours);
