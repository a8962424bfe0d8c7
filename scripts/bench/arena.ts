import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { connect, type ConfirmChannel } from 'amqplib';
import { buildSync } from 'esbuild';
import type { Ports } from '../rabbitmq/types';
import { root, scratchFolder } from '../support/places';
import { run } from '../support/processes';
import { eventually } from '../support/waiting';
import { callManagement, type Measurement, type Task } from './task';

export type QueueType = 'classic' | 'quorum';

/** Each has a bundle of its own, so that none pays for loading another's code. */
const programOf = (name: string): string =>
  name === 'floor' ? 'forwarder' : /^(bare |get loop|management|shovel)/.test(name) ? 'baselines' : 'ours';

const profiling = (name: string): string[] =>
  process.env.BENCH_PROFILES
    ? ['--cpu-prof', `--cpu-prof-dir=${process.env.BENCH_PROFILES}`, `--cpu-prof-name=${name}.cpuprofile`]
    : [];

export function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)] ?? NaN;
}

/** The broker's queues, and the running of one contender after another against them. */
export class Arena {
  private serial = 0;
  private readonly scratch = scratchFolder('bench');

  private constructor(
    readonly ports: Ports,
    private readonly channel: ConfirmChannel,
  ) {
    buildSync({
      entryPoints: ['ours', 'baselines', 'forwarder'].map((name) => join(__dirname, `${name}.ts`)),
      outdir: this.scratch,
      minify: !process.env.BENCH_PROFILES,
      bundle: true,
      platform: 'node',
      mainFields: ['module', 'main'],
    });
  }

  static async open(ports: Ports): Promise<Arena> {
    return new Arena(
      ports,
      await (await connect(`amqp://127.0.0.1:${ports.amqp}`, { noDelay: true })).createConfirmChannel(),
    );
  }

  /** A queue of persistent JSON messages that record `origin` as the queue where they failed. */
  async queue(type: QueueType, count = 0, { origin = 'work', size = 1024 } = {}): Promise<string> {
    const name = `${type}-${++this.serial}`;
    await this.channel.assertQueue(name, {
      arguments: { 'x-queue-type': type, ...(type === 'quorum' && { 'x-delivery-limit': 1000 }) },
    });
    const padding = 'lorem ipsum '.repeat(size / 12);
    for (let n = 1; n <= count; n++) {
      const start = `{"orderId":${n},"customer":{"name":"Customer ${n % 977}"},"note":"`;
      const end = `","total":${n % 500}.5}`;
      const headers = {
        tenant: n % 3 ? 'eu' : 'us',
        'rbs2-source-queue': origin,
        'rbs2-error-details': `Error ${'ABC'.charAt(n % 3)} in order ${n}`,
      };
      const body = Buffer.from(start + padding.slice(0, size - start.length - end.length) + end);
      this.channel.sendToQueue(name, body, {
        persistent: true,
        contentType: 'application/json',
        messageId: String(n),
        headers,
      });
      if (n % Math.ceil(2 ** 21 / size) === 0) await this.channel.waitForConfirms();
    }
    await this.channel.waitForConfirms();
    // Until the API knows a quorum queue's limit, reading it also writes safety copies.
    if (type === 'quorum' && count > 0) await this.waitForStatistics(name);
    return name;
  }

  async waitForStatistics(queue: string, leastMessages = 0): Promise<void> {
    await eventually(async () => {
      const { messages = -1 } = (await (
        await callManagement(this.ports.management, `queues/%2f/${queue}`)
      ).json()) as { messages?: number };
      if (messages < leastMessages) throw new Error('No statistics yet.');
    }, 120_000);
  }

  /** After the management API's get of 20,000, RabbitMQ 4.3 can take minutes to put them back into a classic queue. */
  async waitForCount(queue: string, count: number): Promise<void> {
    await eventually(async () => {
      const { messageCount } = await this.channel.checkQueue(queue);
      if (messageCount !== count) throw new Error(`${queue} has ${messageCount} messages, not ${count}.`);
    }, 600_000);
  }

  async delete(...queues: string[]): Promise<void> {
    for (const queue of queues) await this.channel.deleteQueue(queue);
  }

  /** @param keepFiles Leaves the previous run's files for this one. */
  async run(
    name: string,
    task: Partial<Task> & Pick<Task, 'queue' | 'count'>,
    keepFiles = false,
  ): Promise<Measurement> {
    const folder = this.filesFolder(keepFiles);
    const whole: Task = {
      name,
      amqpPort: this.ports.amqp,
      managementPort: this.ports.management,
      target: '',
      folder,
      ...task,
    };
    const start = performance.now();
    const printed = await run(process.execPath, [
      ...profiling(name),
      join(this.scratch, `${programOf(name)}.js`),
      JSON.stringify(whole),
    ]);
    return { ...(JSON.parse(printed) as Measurement), ms: performance.now() - start };
  }

  /** Runs the built command line on a whole queue. It exits with 0 only if it has done all its work. */
  async runCommandLine(name: string, queue: string, flags: string[]): Promise<{ ms: number }> {
    const { amqp, management } = this.ports;
    const where = ['-uri', `amqp://127.0.0.1:${amqp}`, '-management-url', `http://127.0.0.1:${management}`];
    const args = [
      ...where,
      '-queue',
      queue,
      '-max-messages',
      '0',
      '-output-dir',
      this.filesFolder(false),
      ...flags,
    ];
    const start = performance.now();
    await run(process.execPath, [...profiling(name), join(root, 'dist/cli.js'), ...args], {
      env: { ...process.env, XDG_STATE_HOME: this.scratch },
    });
    return { ms: performance.now() - start };
  }

  private filesFolder(keepFiles: boolean): string {
    const folder = join(this.scratch, 'files');
    if (!keepFiles) rmSync(folder, { recursive: true, force: true });
    mkdirSync(folder, { recursive: true });
    return folder;
  }
}

/** Prints a row of the results, as Markdown. */
export function row(work: string, measured: string, target: string, met: boolean): void {
  console.log(`| ${work} | ${measured} | ${target} | ${met ? 'met' : '**missed**'} |`);
}
