import { describeError, Problem } from './problem';
import { oneLine } from './wording';

export type LogLevel = 'debug' | 'info' | 'warn';

/** Where log lines go: the editor's log channel, or standard error under `-verbose`. */
export type LogWriter = (level: LogLevel, line: string) => void;

let write: LogWriter | undefined;

/** A process has one log, so its front end sets the writer once. Until then, nothing is logged. */
export function setLogWriter(writer: LogWriter | undefined): void {
  write = writer;
}

/** A program's output as part of an error. The user sees it, and the log does not, as it may hold a secret. */
export function quoteOutput(output: string): string {
  const text = oneLine(output.trim().split('\n').slice(-3).join(' ').slice(-400), 400).replace(/[“”]/g, '"');
  return text ? ` It said: “${text}”` : '';
}

const withoutOutput = (text: string): string => text.replace(/ It said: “[^”]*”?/g, '');

/** An error about a file's content may quote a body, so only its place is given. */
export function describeForLog(error: unknown): string {
  if (!(error instanceof Problem)) return describeError(error);
  const { file, line } = error.details;
  if (line) return `Cannot read ${file ?? 'a document'} at line ${line}.`;
  return withoutOutput(error.message + (error.cause === undefined ? '' : ` (${describeError(error.cause)})`));
}

/** Writes lines under a tag. Never give it a password, a URI, a body or a header's value. */
export class Logger {
  constructor(private readonly tag: string) {}

  debug(text: string): void {
    this.log('debug', text);
  }

  info(text: string): void {
    this.log('info', text);
  }

  warn(text: string): void {
    this.log('warn', text);
  }

  /** For `.catch`: logs an error that the work can go on without, and what follows from it. */
  fallback(consequence: string): (error: unknown) => undefined {
    return (error) => void this.warn(`${consequence} ${describeForLog(error)}`);
  }

  private log(level: LogLevel, text: string): void {
    write?.(level, `[${this.tag}] ${oneLine(withoutOutput(text), 4000)}`);
  }
}
