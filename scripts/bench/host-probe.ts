import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolder } from '../support/places';

export interface HostProbe {
  /** The extension to load beside ours. */
  folder: string;
  /** Each time so far that the thread was busy for over 10 ms, in milliseconds. */
  stalls(): number[];
  residentMiB(): number;
}

/** A second extension, which measures the extension host from inside. */
export function writeHostProbe(): HostProbe {
  const folder = scratchFolder('host-probe');
  const [stalls, memory] = [join(folder, 'stalls'), join(folder, 'memory')];
  const manifest = {
    name: 'probe',
    publisher: 'bench',
    version: '1.0.0',
    engines: { vscode: '^1.101.0' },
    main: 'main.js',
    activationEvents: ['onStartupFinished'],
  };
  const script = `const { appendFileSync } = require('fs');
    let last = Date.now();
    setInterval(() => {
      const gap = Date.now() - last - 5;
      if (gap > 10) appendFileSync(${JSON.stringify(stalls)}, gap + '\\n');
      last = Date.now();
    }, 5);
    setInterval(() => appendFileSync(${JSON.stringify(memory)}, process.memoryUsage.rss() + '\\n'), 500);`;
  writeFileSync(join(folder, 'package.json'), JSON.stringify(manifest));
  writeFileSync(join(folder, 'main.js'), script);
  for (const log of [stalls, memory]) writeFileSync(log, '');
  const numbersIn = (log: string): number[] =>
    readFileSync(log, 'utf8').split('\n').filter(Boolean).map(Number);
  return {
    folder,
    stalls: () => numbersIn(stalls),
    residentMiB: () => Math.round((numbersIn(memory).at(-1) ?? NaN) / 2 ** 20),
  };
}
