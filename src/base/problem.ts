/** What the user could change to get past a problem. The editor turns each into a button. */
export type Remedy =
  | 'address'
  | 'credentials'
  | 'vhost'
  | 'tls'
  | 'management'
  | 'permissions'
  | 'retry'
  /** A login that no stored password serves: a tunnel's, a password command's or a token's. */
  | 'login'
  /** The commands of a workspace's connection have not been approved. */
  | 'approval';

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

/** Trying again by itself could lock an account, or ask the user over and over. */
export function isLoginRefusal(error: unknown): error is Problem {
  return (
    error instanceof Problem && ['credentials', 'login', 'approval'].includes(error.details.remedy ?? '')
  );
}
