/** What the user could change to get past a problem. The editor turns each into a button. */
export type Remedy = 'address' | 'credentials' | 'vhost' | 'tls' | 'management' | 'permissions' | 'retry';

export interface ProblemDetails {
  remedy?: Remedy;
  /** The AMQP reply code or HTTP status. */
  code?: number;
  file?: string;
  line?: number;
  cause?: unknown;
}

/** An expected failure. Its message names the cause and the remedy, and is shown as it is. */
export class Problem extends Error {
  constructor(
    message: string,
    readonly details: ProblemDetails = {},
  ) {
    super(message, { cause: details.cause });
  }
}

export function describeError(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function toError(error: unknown): Error {
  return error instanceof Error ? error : new Error(String(error));
}

/** The `code` of a system error, such as `ENOENT`. */
export function systemCode(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null | undefined)?.code;
  return typeof code === 'string' ? code : undefined;
}

export function hasCode(error: unknown, ...codes: number[]): error is Problem {
  return error instanceof Problem && codes.includes(error.details.code ?? 0);
}
