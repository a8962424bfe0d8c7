import { spawn, type SpawnOptions } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

export interface Service {
  output(): string;
  isRunning(): boolean;
  kill(): Promise<void>;
}

const windows = process.platform === 'win32';
const running = new Set<number>();

function killGroup(pid: number): void {
  try {
    process.kill(windows ? pid : -pid, 'SIGKILL');
  } catch {
    // It has ended by itself.
  }
}

process.prependListener('exit', () => running.forEach(killGroup));

/** Starts a long-running process in a group of its own, which ends with this process at the latest. */
export function startService(command: string, args: string[], options: SpawnOptions = {}): Service {
  const child = spawn(command, args, { ...options, detached: !windows, stdio: ['ignore', 'pipe', 'pipe'] });
  let output = '';
  const keep = (chunk: unknown): void => void (output = (output + String(chunk)).slice(-20_000));
  child.stdout.on('data', keep);
  child.stderr.on('data', keep);
  child.on('error', keep);
  const { pid } = child;
  if (pid) running.add(pid);
  const isRunning = (): boolean => pid !== undefined && child.exitCode === null && child.signalCode === null;
  return {
    output: () => output,
    isRunning,
    async kill() {
      if (!pid || !running.delete(pid)) return;
      const exited = isRunning() ? once(child, 'exit') : undefined;
      killGroup(pid);
      await exited;
    },
  };
}

/** Runs a command to its end and returns what it printed. A failure throws, with that output. */
export async function run(command: string, args: string[], options: SpawnOptions = {}): Promise<string> {
  const child = spawn(command, args, { stdio: ['ignore', 'pipe', 'pipe'], ...options });
  let output = '';
  child.stdout?.on('data', (chunk) => (output += String(chunk)));
  child.stderr?.on('data', (chunk) => (output += String(chunk)));
  const [code] = (await once(child, 'close')) as [number | null];
  if (code !== 0) throw new Error(`${[command, ...args].join(' ')} failed.\n${output.slice(-4000)}`);
  return output;
}

/** npm is a batch file on Windows, which only a shell can start. */
export function npm(args: string[], options: SpawnOptions): Promise<string> {
  return run('npm', args, { ...options, shell: windows });
}

export function findProgram(...names: string[]): string | undefined {
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin'];
  const suffixes = windows ? ['.exe', '.cmd', '.bat'] : [''];
  return names
    .flatMap((name) => folders.flatMap((folder) => suffixes.map((suffix) => join(folder, name + suffix))))
    .find((path) => existsSync(path));
}

/** Turns Ctrl-C into an ordinary exit, so that services are stopped and scratch folders deleted. */
export function exitOnInterrupt(): void {
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => process.exit(130));
}

function exitWhenPrinted(code: number): void {
  process.stdout.write('', () => process.exit(code));
}

/** The entry point of a script: a failure is printed as a sentence, not as a stack. */
export function main(script: () => Promise<void>): void {
  exitOnInterrupt();
  script().then(
    () => exitWhenPrinted(0),
    (error: unknown) => {
      console.error(error instanceof Error ? error.message : error);
      exitWhenPrinted(1);
    },
  );
}
