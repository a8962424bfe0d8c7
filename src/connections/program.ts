import { spawn, spawnSync, type ChildProcess } from 'node:child_process';
import { homedir } from 'node:os';
import { describeError, systemCode } from '../base/problem';

const isWindows = process.platform === 'win32';
const keptCharacters = 64 * 1024;
const running = new Set<Program>();

process.on('exit', () => running.forEach((program) => program.stop('SIGKILL')));

export interface ProgramOptions {
  /** Where it runs, if not in the home folder. */
  folder?: string;
  environment?: NodeJS.ProcessEnv;
  /** Whether what it has started must not outlive it. A password command may leave an agent running. */
  endsWhole?: boolean;
}

/** A user's command, run without a shell or a terminal. It ends with this process at the latest. */
export class Program {
  /** The last of what it has written. Never log these. */
  output = '';
  errorOutput = '';
  /** How many characters of error output there have been in all. */
  errorLength = 0;
  /** Such as "ended with exit code 1", once it has. */
  ending: string | undefined;
  succeeded = false;
  readonly ended: Promise<void>;
  private readonly child: ChildProcess;

  constructor(command: string[], { folder = homedir(), environment, endsWhole }: ProgramOptions = {}) {
    const [name = '', ...args] = command.map((word) => word.replace(/^~(?=[\\/])/, homedir));
    // A group of its own lets a script be ended together with what it has started.
    const child = (this.child = spawn(name, args, {
      cwd: folder,
      env: { ...process.env, ...environment },
      stdio: ['ignore', 'pipe', 'pipe'],
      detached: !isWindows,
      windowsHide: true,
    }));
    running.add(this);
    child.stdout
      .setEncoding('utf8')
      .on('data', (text: string) => (this.output = (this.output + text).slice(-keptCharacters)));
    child.stderr.setEncoding('utf8').on('data', (text: string) => {
      this.errorOutput = (this.errorOutput + text).slice(-keptCharacters);
      this.errorLength += text.length;
    });
    this.ended = new Promise((resolve) => {
      const end = (ending: string): void => {
        this.ending ??= ending;
        running.delete(this);
        resolve();
      };
      child.on('error', (error) =>
        end(
          systemCode(error) === 'ENOENT'
            ? `was not found. Install it, or give its full path${isWindows ? '. A .cmd file, such as az, needs "cmd /c" before it' : ''}`
            : `could not be started (${describeError(error)})`,
        ),
      );
      child.on('exit', (code, signal) => {
        const ending = signal ? `was ended by ${signal}` : `ended with exit code ${code ?? 0}`;
        this.succeeded = code === 0;
        if (endsWhole && !isWindows) this.stop('SIGKILL');
        // Something that it has started may keep the pipes open for good.
        const timer = setTimeout(end, 200, ending);
        child.on('close', () => {
          clearTimeout(timer);
          end(ending);
        });
      });
    });
  }

  /** Also ends what it has started. */
  stop(signal: NodeJS.Signals = 'SIGTERM'): void {
    const { pid } = this.child;
    if (pid === undefined || this.ending !== undefined) return;
    try {
      if (isWindows)
        spawnSync('taskkill', ['/T', '/F', '/PID', String(pid)], { cwd: homedir(), windowsHide: true });
      else process.kill(-pid, signal);
    } catch {
      // It has ended by itself.
    }
    if (signal !== 'SIGKILL') setTimeout(() => this.stop('SIGKILL'), 2000).unref();
  }
}
