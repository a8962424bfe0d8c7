import type { HistoryStore } from '../files/history/store';
import type { SavedMessage } from '../files/input/saved-message';
import type { JobContext } from '../pipeline/job';
import type { Context } from '../pipeline/outcome';
import type { Plan } from './plan';
import type { QueueSelection } from './request';

export interface PlanContext extends Context {
  /** Holds the history, and copies of messages that the broker might drop. */
  store: HistoryStore;
  /** Whether this front end keeps a history at all. */
  keepsHistory: boolean;
  /** The most messages that planning may read from a queue. Reading has its costs, so 0 suits a run that asks nobody. */
  sampleSize: number;
  holdLimit?: number;
  /** Hears the plan so far, with its costs, before any message is read for it. */
  beforeReading?(plan: Plan): void;
  /** Reads the first messages of a queue in the planner's place, for a front end that shows them too. */
  readSample?(selection: QueueSelection, limit: number, ready: number): Promise<Iterable<SavedMessage>>;
}

export interface ExecuteContext extends Context, Pick<JobContext, 'store' | 'onRemoved' | 'onRescued'> {
  /** What the user typed, where the plan needs the queue's name. */
  typedQueueName?: string;
}
