import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { connect, type ConfirmChannel } from 'amqplib';
import { buildSync } from 'esbuild';
import type { Ports } from '../rabbitmq/types';
import { scratchFolder } from '../support/places';
import { run } from '../support/processes';
import { eventually } from '../support/waiting';
import { callManagement, type Measurement, type Task } from './task';

export type QueueType = 'classic' | 'quorum';

export function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)] ?? NaN;
}

/** The broker's queues, and the running of one contender after another against them. */
export class Arena {
  private serial = 0;
  private readonly scratch = scratchFolder('bench');
  private readonly bundle = join(this.scratch, 'contender.js');

  private constructor(
    readonly ports: Ports,
    private readonly channel: ConfirmChannel,
  ) {
    buildSync({
      entryPoints: [join(__dirname, 'contender.ts')],
      outfile: this.bundle,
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
    await eventually(async () => {
      const info = (await (await callManagement(this.ports.management, `queues/%2f/${name}`)).json()) as {
        messages?: number;
      };
      if (type === 'quorum' && count > 0 && info.messages === undefined)
        throw new Error('No statistics yet.');
    });
    return name;
  }

  async waitForCount(queue: string, count: number): Promise<void> {
    await eventually(async () => {
      if ((await this.channel.checkQueue(queue)).messageCount !== count)
        throw new Error(`${queue} does not have ${count} messages.`);
    }, 120_000);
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
    const folder = join(this.scratch, 'files');
    if (!keepFiles) rmSync(folder, { recursive: true, force: true });
    mkdirSync(folder, { recursive: true });
    const whole: Task = {
      name,
      amqpPort: this.ports.amqp,
      managementPort: this.ports.management,
      target: '',
      folder,
      ...task,
    };
    const profile = process.env.BENCH_PROFILES
      ? ['--cpu-prof', `--cpu-prof-dir=${process.env.BENCH_PROFILES}`, `--cpu-prof-name=${name}.cpuprofile`]
      : [];
    return JSON.parse(
      await run(process.execPath, [...profile, this.bundle, JSON.stringify(whole)]),
    ) as Measurement;
  }
}

/** Prints a row of the results, as Markdown. */
export function row(work: string, measured: string, target: string, met: boolean): void {
  console.log(`| ${work} | ${measured} | ${target} | ${met ? 'met' : '**missed**'} |`);
}
