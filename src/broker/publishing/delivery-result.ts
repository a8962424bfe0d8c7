/** What became of the copy of one message. Only `safe` lets the original be removed. */
export type Verdict =
  | { kind: 'safe' }
  /** No copy was made. */
  | { kind: 'refused'; reason: string }
  /** A copy may have been made. */
  | { kind: 'unknown'; reason: string }
  /** Not tried, because the action had stopped. */
  | { kind: 'skipped' };

export const safe: Verdict = { kind: 'safe' };
export const skipped: Verdict = { kind: 'skipped' };
export const refused = (reason: string): Verdict => ({ kind: 'refused', reason });
export const unknown = (reason: string): Verdict => ({ kind: 'unknown', reason });
