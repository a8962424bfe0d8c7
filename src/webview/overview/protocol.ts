import type { Remedy } from '../../base/problem';
import type { VhostRef } from '../../connections/refs';
import type { ExchangeOverview } from '../../topology/overview/exchange';
import type { RouteAnswer, RouteQuestion } from '../../topology/overview/question';
import type { QueueOverview } from '../../topology/overview/reader';
import type { Part } from '../../topology/overview/trace';

export interface ExchangeRef extends VhostRef {
  exchange: string;
}

/** What an exchange's page keeps through a reload of the window. */
export type StoredExchange = ExchangeRef & RouteQuestion;

/** A problem, and the button that leads to its remedy. */
export interface Trouble {
  text: string;
  button?: { title: string; remedy: Remedy };
}

export interface OverviewState {
  /** The last good reading, which stays when a later one fails. */
  overview?: QueueOverview;
  failure?: Trouble;
  /** Why the management API told nothing, or not everything. */
  gap?: Trouble;
}

export interface ExchangeState {
  ref: ExchangeRef;
  overview?: ExchangeOverview;
  failure?: Trouble;
}

export interface AnswerState {
  answer?: RouteAnswer;
  problem?: string;
}

export type FromOverview =
  | { type: 'overviewShown'; shown: boolean }
  | { type: 'overviewRefresh' }
  /** Of several parts, the user picks one. */
  | { type: 'overviewOpen'; parts: Part[] }
  | { type: 'overviewRemedy'; remedy: Remedy }
  | { type: 'exchangeAsk'; question: RouteQuestion }
  | { type: 'exchangeNewMessage' };

export type ToOverview =
  | { type: 'overviewState'; state: OverviewState }
  | { type: 'exchangeState'; state: ExchangeState }
  | { type: 'exchangeAnswer'; state: AnswerState };
