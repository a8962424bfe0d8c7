import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { root, scratchFolder } from '../../scripts/support/places';

/** Starts the built command line in a folder of its own. */
export function startCli(args: string[], env: NodeJS.ProcessEnv = {}) {
  const cwd = scratchFolder('cli');
  const child = spawn(process.execPath, [join(root, 'dist/cli.js'), ...args], {
    cwd,
    env: { ...process.env, XDG_STATE_HOME: scratchFolder('state'), ...env },
  });
  let [stdout, stderr] = ['', ''];
  child.stdout.on('data', (chunk) => (stdout += chunk));
  child.stderr.on('data', (chunk) => (stderr += chunk));
  const ended = once(child, 'close').then(([code]) => ({ code, cwd, stdout, stderr }));
  return { child, ended };
}

export const runCli = (args: string[], env?: NodeJS.ProcessEnv) => startCli(args, env).ended;
