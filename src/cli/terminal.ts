import { formatNumber, printable } from '../base/wording';
import type { Progress } from '../pipeline/outcome';

/** File names go to standard output, and everything else to standard error. */
export class Terminal {
  private shownAt = 0;
  private progressShown = false;
  private names = '';

  constructor(public verbose = false) {}

  /** Names that come together are written together. */
  file(path: string): void {
    if (this.names === '') {
      queueMicrotask(() => {
        if (process.stdout.isTTY) this.clearProgress();
        if (process.stdout.writable) process.stdout.write(this.names);
        this.names = '';
      });
    }
    this.names += `${path}\n`;
  }

  say(...lines: string[]): void {
    this.clearProgress();
    for (const line of lines) process.stderr.write(`${printable(line)}\n`);
  }

  warn(...lines: string[]): void {
    this.say(...lines.map((line) => `Warning: ${line}`));
  }

  detail(line: string): void {
    if (this.verbose) this.say(line);
  }

  progress({ read, total, waiting, pause }: Progress): void {
    if (waiting) return this.say('Waiting for another action on this queue…');
    if (!process.stderr.isTTY || Date.now() - this.shownAt < 100) return;
    this.shownAt = Date.now();
    this.progressShown = true;
    process.stderr.write(
      `\r${formatNumber(read)} of ${formatNumber(total)}${pause ? `, ${pause}` : ''}\x1b[K`,
    );
  }

  private clearProgress(): void {
    if (this.progressShown) process.stderr.write('\r\x1b[K');
    this.progressShown = false;
  }
}
