import { median, row, type Arena } from './arena';
import type { Measurement } from './task';

const maxMegabytes = 250;
const asCommandLine = true;
const megabytes = ({ peakMiB }: Measurement): number => Math.round(peakMiB * 1.048_576);

/** Dumps a classic queue, moves it, and publishes the dump. One run each. */
async function cycle(arena: Arena, count: number, size?: number): Promise<Record<string, Measurement>> {
  const [queue, target] = [await arena.queue('classic', count, { size }), await arena.queue('classic')];
  const dump = await arena.run('dump to jsonl', { queue, count, asCommandLine });
  const move = await arena.run('move', { queue, target, count, asCommandLine }, true);
  await arena.delete(target);
  const publish = await arena.run('publish', { queue, target: queue, count, asCommandLine }, true);
  await arena.delete(queue);
  return { dump, move, publish };
}

export async function growth(arena: Arena, rounds: number): Promise<void> {
  const small: Record<string, Measurement>[] = [];
  for (let round = 0; round < rounds; round++) small.push(await cycle(arena, 20_000));
  for (const [name, measured] of Object.entries(await cycle(arena, 200_000))) {
    const ratio = measured.workMs / median(small.map((each) => each[name]?.workMs ?? NaN));
    const text = `${ratio.toFixed(1)}× the time of 20,000 (${(measured.workMs / 1000).toFixed(1)} s), ${megabytes(measured)} MB`;
    row(
      `${name} 200,000`,
      text,
      `at most 11×, under ${maxMegabytes} MB`,
      ratio <= 11 && megabytes(measured) < maxMegabytes,
    );
  }
}

function memoryRow(work: string, measured: Measurement): void {
  row(work, `${megabytes(measured)} MB`, `under ${maxMegabytes} MB`, megabytes(measured) < maxMegabytes);
}

export async function largeBodies(arena: Arena): Promise<void> {
  for (const [name, measured] of Object.entries(await cycle(arena, 200, 10 * 2 ** 20)))
    memoryRow(`${name} 200 of 10 MiB`, measured);
}

export async function million(arena: Arena): Promise<void> {
  const [queue, target] = [await arena.queue('classic', 1_000_000), await arena.queue('classic')];
  memoryRow('move 1,000,000', await arena.run('move', { queue, target, count: 1_000_000, asCommandLine }));
  await arena.delete(queue, target);
}
