import type { HistoryStore } from '../files/history/store';
import type { SavedMessage } from '../files/input/saved-message';
import type { StageContext } from '../pipeline/follow/stages';
import type { JobContext } from '../pipeline/job';
import type { Context } from '../pipeline/outcome';
import type { Plan } from './plan';

export interface PlanContext extends Context {
  /** Holds the history, and copies of messages that the broker might drop. */
  store: HistoryStore;
  /** Whether this front end keeps a history at all. */
  keepsHistory: boolean;
  /**
   * The head of the queue, for a plan that depends on its messages: as the front end has read it, or `read` to let
   * the planner do so. Reading has its costs, so a run that asks nobody does without.
   */
  sample?: Iterable<SavedMessage> | 'read';
  holdLimit?: number;
  /** Whether the user is asked to accept the plan's costs before it runs. */
  confirmsCosts?: boolean;
  /** Hears the plan so far, with its costs, before any message is read for it. */
  beforeReading?(plan: Plan): void;
}

export interface ExecuteContext extends StageContext, Pick<JobContext, 'store' | 'onRemoved' | 'onRescued'> {
  /** What the user typed, where the plan needs the queue's name. */
  typedQueueName?: string;
}
