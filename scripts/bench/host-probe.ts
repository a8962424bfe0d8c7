import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolder } from '../support/places';
import { eventually } from '../support/waiting';

export interface HostProbe {
  /** The extension to load beside ours. */
  folder: string;
  /** Each time so far that the thread was busy for over 10 ms, in milliseconds. */
  stalls(): number[];
  residentMiB(): number;
  peakMiB(): number;
  /** Collects the garbage, and tells what is left. */
  collected(): Promise<{ usedMiB: number; residentMiB: number }>;
}

/** A second extension, which measures the extension host from inside. */
export function writeHostProbe(): HostProbe {
  const folder = scratchFolder('host-probe');
  const [stalls, memory] = [join(folder, 'stalls'), join(folder, 'memory')];
  const [request, report] = [join(folder, 'collect'), join(folder, 'collected')];
  const manifest = {
    name: 'probe',
    publisher: 'bench',
    version: '1.0.0',
    engines: { vscode: '^1.101.0' },
    main: 'main.js',
    activationEvents: ['onStartupFinished'],
  };
  const script = `const { appendFileSync, existsSync, renameSync, writeFileSync } = require('fs');
    let last = Date.now();
    setInterval(() => {
      const gap = Date.now() - last - 5;
      if (gap > 10) appendFileSync(${JSON.stringify(stalls)}, gap + '\\n');
      last = Date.now();
    }, 5);
    setInterval(() => appendFileSync(${JSON.stringify(memory)}, process.memoryUsage.rss() + '\\n'), 500);
    setInterval(() => {
      if (!existsSync(${JSON.stringify(request)})) return;
      require('v8').setFlagsFromString('--expose-gc');
      require('vm').runInNewContext('gc')({ type: 'major', flavor: 'last-resort' });
      const { heapUsed, external, rss } = process.memoryUsage();
      writeFileSync(${JSON.stringify(request)}, heapUsed + external + '\\n' + rss);
      renameSync(${JSON.stringify(request)}, ${JSON.stringify(report)});
    }, 200);`;
  writeFileSync(join(folder, 'package.json'), JSON.stringify(manifest));
  writeFileSync(join(folder, 'main.js'), script);
  for (const log of [stalls, memory]) writeFileSync(log, '');
  const numbersIn = (log: string): number[] =>
    readFileSync(log, 'utf8').split('\n').filter(Boolean).map(Number);
  return {
    folder,
    stalls: () => numbersIn(stalls),
    residentMiB: () => Math.round((numbersIn(memory).at(-1) ?? NaN) / 2 ** 20),
    peakMiB: () => Math.round(Math.max(...numbersIn(memory)) / 2 ** 20),
    async collected() {
      rmSync(report, { force: true });
      writeFileSync(request, '');
      const [usedMiB = NaN, residentMiB = NaN] = (await eventually(() => numbersIn(report))).map((bytes) =>
        Math.round(bytes / 2 ** 20),
      );
      return { usedMiB, residentMiB };
    },
  };
}
