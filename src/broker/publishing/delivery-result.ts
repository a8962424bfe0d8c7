/** What became of the copy of one message. Only `safe` lets the original be removed. */
export type DeliveryResult =
  | { kind: 'safe' }
  /** No copy was made. */
  | { kind: 'refused'; reason: string }
  /** A copy may have been made. */
  | { kind: 'unknown'; reason: string }
  /** Not tried, because the action had stopped. */
  | { kind: 'skipped' };

export const safe: DeliveryResult = { kind: 'safe' };
export const skipped: DeliveryResult = { kind: 'skipped' };
export const refused = (reason: string): DeliveryResult => ({ kind: 'refused', reason });
export const unknown = (reason: string): DeliveryResult => ({ kind: 'unknown', reason });
