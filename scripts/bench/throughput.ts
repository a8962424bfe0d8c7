import { Proxy } from '../support/proxy';
import { median, row, type Arena, type QueueType } from './arena';

const count = 20_000;

class Times {
  private readonly all = new Map<string, number[]>();

  constructor(private readonly type: QueueType) {}

  add(name: string, { ms }: { ms: number }): void {
    this.all.set(name, [...(this.all.get(name) ?? []), ms]);
  }

  /** A positive `bound` is the most that ours may take of the baseline's time; a negative, how many times faster it must be. */
  compare(name: string, baseline: string, bound: number): void {
    const [own, other] = [median(this.all.get(name) ?? []), median(this.all.get(baseline) ?? [])];
    const seconds = `(${(own / 1000).toFixed(2)} s, ${(other / 1000).toFixed(2)} s)`;
    const work = `${name} against ${baseline}, ${this.type}`;
    if (bound > 0)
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
    for (const name of names) {
      await arena.waitForCount(queue, count);
      times.add(name, await arena.run(name, { queue, count }));
    }
  }
  for (let left = count; left > count - rounds * 100; left -= 100) {
    await arena.waitForCount(queue, left);
    times.add('a peek as deep', await arena.run('peek', { queue, count: left }));
    times.add('ack 100', await arena.run('ack 100', { queue, count: left }));
  }
  await arena.delete(queue);
  times.compare('peek', 'bare consumer', 1.15);
  times.compare('peek', 'management get', -10);
  times.compare('dump to jsonl', 'bare consumer', 1.35);
  times.compare('dump to files', 'get loop with files', -3);
  times.compare('ack 100', 'a peek as deep', 1.3);
}

export async function moving(arena: Arena, type: QueueType, rounds: number): Promise<void> {
  const times = new Times(type);
  for (let round = 0; round < rounds; round++) {
    for (const name of ['shovel', 'move', 'replay', 'fix and replay', 'move with history']) {
      const target = await arena.queue(type);
      const queue = await arena.queue(type, count, { origin: target });
      times.add(name, await arena.run(name, { queue, target, count }));
      await arena.waitForCount(target, count);
      await arena.delete(queue, target);
    }
  }
  times.compare('move', 'shovel', 1.1);
  times.compare('replay', 'shovel', 1.1);
  times.compare('fix and replay', 'replay', 1.3);
  times.compare('move with history', 'shovel', 1.4);
}

export async function overDistance(arena: Arena, type: QueueType, rounds: number): Promise<void> {
  const latencyMs = 50;
  const queue = await arena.queue(type, 1000);
  const [amqp, management] = [await Proxy.to(arena.ports.amqp), await Proxy.to(arena.ports.management)];
  amqp.latencyMs = management.latencyMs = latencyMs;
  for (const managementPort of [management.port, undefined]) {
    const times: number[] = [];
    for (let round = 0; round < rounds; round++)
      times.push((await arena.run('peek', { queue, count: 1000, amqpPort: amqp.port, managementPort })).ms);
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
