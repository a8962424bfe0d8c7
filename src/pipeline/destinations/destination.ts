import { safe, type DeliveryResult } from '../../broker/publishing/delivery-result';
import type { Message } from '../../message/message';
import type { Outcome } from '../outcome';

export interface SelectedMessage {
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
  /** Gives one result for each message, and never rejects. It may be called again before it has answered. */
  deliver(batch: SelectedMessage[]): Promise<DeliveryResult[]>;
  close?(): Promise<void>;
}

/** Hands messages to a function, in order. Without one, it is the destination of a plain ack. */
export function visiting(visit?: (batch: SelectedMessage[]) => void): Destination {
  return {
    deliver(batch) {
      visit?.(batch);
      return Promise.resolve(batch.map(() => safe));
    },
  };
}
