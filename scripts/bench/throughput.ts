import { Proxy } from '../support/proxy';
import { median, row, type Arena, type QueueType } from './arena';

const count = 20_000;

/** `BENCH_ONLY=floor,move` runs only those contenders. */
const isChosen = (name: string): boolean => process.env.BENCH_ONLY?.split(',').includes(name) ?? true;

/** What a user would run from a shell. The other contenders are programs of the benchmark. */
function timed(
  arena: Arena,
  name: string,
  task: { queue: string; target?: string; count: number },
): Promise<{ ms: number }> {
  const replay = ['-replay', '-format', 'none'];
  const flags = {
    'dump to jsonl': ['-format', 'jsonl'],
    'dump to files': ['-full'],
    move: ['-to-queue', task.target ?? '', '-ack', '-format', 'none'],
    replay,
    'fix and replay': [...replay, '-set', 'body.total=1'],
  }[name];
  return flags ? arena.runCommandLine(name, task.queue, flags) : arena.run(name, task);
}

class Times {
  private readonly all = new Map<string, number[]>();

  constructor(private readonly type: QueueType) {}

  add(name: string, { ms }: { ms: number }): void {
    this.all.set(name, [...(this.all.get(name) ?? []), ms]);
  }

  /** A positive `bound` is the most that ours may take of the baseline's time; a negative, how many times faster it must be. */
  compare(name: string, baseline: string, bound?: number): void {
    const [own, other] = [median(this.all.get(name) ?? []), median(this.all.get(baseline) ?? [])];
    if (Number.isNaN(own + other)) return;
    const seconds = `(${(own / 1000).toFixed(2)} s, ${(other / 1000).toFixed(2)} s)`;
    const work = `${name} against ${baseline}, ${this.type}`;
    if (bound === undefined)
      console.log(`| ${work} | ${(own / other).toFixed(2)}× the time ${seconds} | | |`);
    else if (bound > 0)
      row(
        work,
        `${(own / other).toFixed(2)}× the time ${seconds}`,
        `at most ${bound}×`,
        own / other <= bound,
      );
    else
      row(
        work,
        `${(other / own).toFixed(1)}× faster ${seconds}`,
        `at least ${-bound}×`,
        other / own >= -bound,
      );
  }
}

export async function reading(arena: Arena, type: QueueType, rounds: number): Promise<void> {
  const times = new Times(type);
  const queue = await arena.queue(type, count);
  // The first read of a queue comes from disk, and would be held against whoever goes first.
  await arena.run('bare consumer', { queue, count });
  const names = [
    'bare consumer',
    'peek',
    'dump to jsonl',
    'dump to files',
    'get loop with files',
    'management get',
  ];
  for (let round = 0; round < rounds; round++) {
    for (const name of names.filter(isChosen)) {
      await arena.waitForCount(queue, count);
      times.add(name, await timed(arena, name, { queue, count }));
    }
  }
  for (let left = count; isChosen('ack 100') && left > count - rounds * 100; left -= 100) {
    await arena.waitForCount(queue, left);
    times.add('a peek as deep', { ms: (await arena.run('peek', { queue, count: left })).workMs });
    times.add('ack 100', { ms: (await arena.run('ack 100', { queue, count: left })).workMs });
  }
  await arena.delete(queue);
  times.compare('peek', 'bare consumer', 1.15);
  times.compare('peek', 'management get', -10);
  times.compare('dump to jsonl', 'bare consumer', 1.4);
  times.compare('dump to files', 'get loop with files', -3);
  times.compare('ack 100', 'a peek as deep', 1.3);
}

export async function moving(arena: Arena, type: QueueType, rounds: number): Promise<void> {
  const times = new Times(type);
  const names = [
    'floor',
    'move',
    'replay',
    'fix and replay',
    'move with history',
    'shovel',
    'bare amqplib mover',
  ];
  for (let round = 0; round < rounds; round++) {
    for (const name of names.filter(isChosen)) {
      const target = await arena.queue(type);
      const queue = await arena.queue(type, count, { origin: target });
      times.add(name, await timed(arena, name, { queue, target, count }));
      await arena.waitForCount(target, count);
      await arena.delete(queue, target);
    }
  }
  times.compare('move', 'floor', 1.15);
  times.compare('replay', 'floor', 1.15);
  times.compare('fix and replay', 'replay', 1.3);
  times.compare('move with history', 'floor');
  times.compare('move', 'bare amqplib mover');
  times.compare('move', 'shovel');
}

export async function overDistance(arena: Arena, type: QueueType, rounds: number): Promise<void> {
  const latencyMs = 50;
  const queue = await arena.queue(type, 1000);
  const [amqp, management] = [await Proxy.to(arena.ports.amqp), await Proxy.to(arena.ports.management)];
  amqp.latencyMs = management.latencyMs = latencyMs;
  for (const managementPort of [management.port, undefined]) {
    const times: number[] = [];
    for (let round = 0; round < rounds; round++)
      times.push(
        (await arena.run('peek', { queue, count: 1000, amqpPort: amqp.port, managementPort })).workMs,
      );
    const trips = median(times) / latencyMs;
    row(
      `peek 1,000 at 50 ms a round trip, ${type}, ${managementPort ? 'with' : 'without'} the API`,
      `${trips.toFixed(1)} round trips' time`,
      'under 25',
      trips < 25,
    );
  }
  await Promise.all([amqp.close(), management.close(), arena.delete(queue)]);
}
