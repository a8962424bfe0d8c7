import type { Contender, Measurement, Task } from './task';

/** The body of a contender's process: runs the task in its argument, and prints what that took. */
export function measure(contenders: Record<string, Contender>): void {
  const task = JSON.parse(process.argv[2] ?? '') as Task;
  const run = async (): Promise<Pick<Measurement, 'workMs' | 'peakMiB'>> => {
    const work = await contenders[task.name]?.(task);
    if (!work) throw new Error(`There is no contender "${task.name}".`);
    const start = performance.now();
    await work();
    return { workMs: performance.now() - start, peakMiB: process.resourceUsage().maxRSS / 1024 };
  };
  void run().then((result) => console.log(JSON.stringify(result)));
}
