import type { Plan } from '../../actions/plan';
import type { Output, Request } from '../../actions/request';
import type { Outcome } from '../../pipeline/outcome';
import type { Chosen } from '../common/selection';
import type { Closing } from './closing';
import type { Shown } from './run';

/** A request, with what only the editor knows about it. */
export interface EditorAction extends Shown {
  request: Request;
  /** How many messages the source queue had when the command began. */
  ready?: number;
  /** What the confirmation adds to the plan's warnings. */
  warning?: string;
  /** Asks for another option, and gives the request with it. */
  askOptions?(request: Request): Promise<Request>;
  /** Skips the confirmation of a plan that has nothing to warn of. */
  confirmOnlyWarnings?: boolean;
  onEnd?(plan: Plan, outcome: Outcome): void;
  /** Where one of several queues is saved. */
  outputFor?(part: Chosen): Output;
  /** Adds to the closing notification. There is an outcome for each queue. */
  closing?(outcomes: Outcome[]): Closing;
}
