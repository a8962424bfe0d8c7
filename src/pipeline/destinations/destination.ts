import { safe, type Verdict } from '../../broker/publishing/delivery-result';
import type { Message } from '../../message/message';
import type { Outcome } from '../outcome';

export interface Parcel {
  message: Message;
  /** Counts from 1. */
  position: number;
  /** The queue that it was read from, if that is known. */
  queue?: string;
  /** How often a quorum queue has had it back. */
  returns?: number;
  /** Whether the original is removed once this copy is safe. */
  remove: boolean;
}

/** Where an action puts its copies. */
export interface Destination {
  /** Why nothing more can be delivered. */
  readonly failure?: Error | undefined;
  /** Called before any message is taken, so that a bad target fails first. */
  open?(outcome: Outcome, signal?: AbortSignal): Promise<void>;
  /** Gives one verdict a parcel, and never rejects. It may be called again before it has answered. */
  deliver(parcels: Parcel[]): Promise<Verdict[]>;
  close?(): Promise<void>;
}

/** Hands messages to a function, in order. Without one, it is the destination of a plain ack. */
export function visiting(visit?: (parcels: Parcel[]) => void): Destination {
  return {
    deliver(parcels) {
      visit?.(parcels);
      return Promise.resolve(parcels.map(() => safe));
    },
  };
}
