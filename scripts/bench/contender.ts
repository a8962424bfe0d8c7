import { keepMemoryLow } from '../../src/cli/memory';
import { baselines } from './baselines';
import { ours } from './ours';
import type { Measurement, Task } from './task';

async function measure(task: Task): Promise<Measurement> {
  const work = await (ours[task.name] ?? baselines[task.name])?.(task);
  if (!work) throw new Error(`There is no contender "${task.name}".`);
  if (task.asCommandLine) keepMemoryLow();
  const start = performance.now();
  await work();
  return { ms: performance.now() - start, peakMiB: process.resourceUsage().maxRSS / 1024 };
}

void measure(JSON.parse(process.argv[2] ?? '') as Task).then((result) => console.log(JSON.stringify(result)));
