// What the two sides of a queue's page say to each other. The host owns the messages and the selection; the page
// owns the query, and asks for the rows that it is about to show.

import type { FieldLine, Folds } from '../message/detail/tree';
import type { WayStep } from '../message/detail/way';
import type { Frame } from '../message/trace/parse';
import type { Completion } from '../sources/completion';
import type { LiveFigures } from '../sources/live-feed';
import type { Query, QuerySummary } from '../sources/query';
import type { WatchSubject } from '../topology/watch-bindings';

export interface Column {
  id: string;
  title: string;
  width: number;
  numeric?: boolean;
  /** Added by the user. */
  custom?: boolean;
  /** Its name in a filter, if it has one. */
  field?: string;
}

export type TableAction = 'replay' | 'fix' | 'move' | 'copy' | 'park' | 'ack' | 'publish' | 'save';

/** The commands about what the page shows. */
export type ViewCommand =
  'findRelated' | 'addColumn' | 'groupByField' | 'filterByValue' | 'copyValue' | 'copyRows' | 'copyGroups';

/** One queue, or without `queue`, the dead-letter queues of a virtual host or of a whole connection. */
export interface Scope {
  connection: string;
  vhost?: string;
  queue?: string;
}

export interface WatchSource {
  kind: 'watch';
  connection: string;
  vhost: string;
  subject: WatchSubject;
}

export type WatchStep = 'pause' | 'resume' | 'clear' | 'stop';

export interface LiveState extends LiveFigures {
  status: 'connecting' | 'watching' | 'stopped';
  /** The least number of copies that the broker has dropped. */
  missed: number;
  /** Its gaps, and why it has ended. */
  notices: string[];
}

/** Where a page's messages come from. The page stores this, so that it can come back after a reload. */
export type PageSource =
  | { kind: 'queue'; connection: string; vhost: string; queue: string }
  | { kind: 'queues'; scopes: Scope[] }
  | WatchSource
  | { kind: 'files'; paths: string[] }
  | { kind: 'history'; id: string; title: string };

export interface PlannedQueue {
  key: string;
  name: string;
  /** Empty unless the page has queues of several virtual hosts. */
  place: string;
  ready: number;
  costs: string[];
  problem?: string;
  isLeftOut: boolean;
}

/** What a queue's page shows in place of its messages until they are read. */
export type Unread =
  | { kind: 'counting' }
  | { kind: 'failed'; text: string; remedy?: string }
  | { kind: 'counted'; ready: number; count: number; isStream: boolean; costs: string[] }
  | { kind: 'queues'; queues: PlannedQueue[]; empty: number; gaps: string[] };

export interface TableState extends QuerySummary {
  /** Changes whenever rows that the page holds may be out of date. */
  version: number;
  tableId: string;
  from: PageSource;
  columns: Column[];
  /** What all rows have in the columns that are left out. */
  common: [title: string, text: string][];
  unread?: Unread;
  live?: LiveState;
  rowCount: number;
  selectedCount: number;
  source: {
    title: string;
    place: string;
    production: boolean;
    readOnly: boolean;
    loaded: number;
    total: number;
    readAt: number;
    loading: boolean;
    problem?: string;
    note?: string;
    /** For several queues: those of which the page has nothing, or only a part. */
    gaps?: string[];
    /** Actions then take the loaded range, and read no more. */
    isStream: boolean;
    /** For a stream, whose count lags and does not tell whether all is loaded. */
    offsets?: string;
  };
  actions: TableAction[];
  mainAction?: TableAction;
}

export interface Row {
  id: number;
  position: number;
  selected: boolean;
  cells: string[];
}

/** A row is named by its id where the page knows it, because indexes shift while messages arrive. */
export interface RowRef {
  index: number;
  id?: number;
}

export type DetailTab = 'body' | 'headers' | 'way' | 'trace';

export interface DetailRequest {
  /** Absent until the user has gone to a row. */
  index?: number;
  tab: DetailTab;
  folds: Folds;
}

export interface ShownTraceLine {
  text: string;
  /** Only for a frame whose file is in the workspace. */
  frame?: Frame;
}

export type DetailContent =
  | { kind: 'tree'; lines: FieldLine[] }
  | { kind: 'text'; text: string; isCut: boolean }
  | { kind: 'way'; steps: WayStep[] }
  | { kind: 'trace'; sections: { heading: string; lines: ShownTraceLine[] }[]; isCut: boolean };

/** One message, as the pane beside or below the rows shows it. */
export interface Detail {
  id: number;
  position: number;
  /** Only on a page over several queues. */
  queue?: string;
  account: string;
  cause?: string;
  /** The innermost frame of the root cause that is in the workspace. */
  frame?: Frame;
  tabs: DetailTab[];
  tab: DetailTab;
  note?: string;
  content: DetailContent;
}

export type ToHost =
  | { type: 'query'; query: Query }
  | { type: 'rows'; start: number; end: number }
  | { type: 'select'; how: 'only' | 'toggle' | 'range'; row: RowRef }
  | { type: 'selectAll'; selected: boolean }
  | { type: 'open'; row: RowRef }
  | { type: 'command'; name: TableAction | ViewCommand | 'openBody' | 'openStackTrace'; on: MenuTarget }
  | { type: 'load'; all: boolean }
  | { type: 'firstLook'; step: 'read' | 'again' | 'remedy'; leftOut?: string[] }
  | { type: 'chooseQueues' }
  | { type: 'watch'; step: WatchStep }
  | { type: 'removeColumn'; id: string }
  | { type: 'detail'; request: DetailRequest }
  | { type: 'openFrame'; frame: Frame }
  | { type: 'complete'; filter: string; caret: number }
  /** The user has clicked or typed in the page. */
  | { type: 'used' };

export type ToPage =
  | { type: 'state'; state: TableState }
  | { type: 'rows'; start: number; rows: Row[] }
  | { type: 'detail'; detail: Detail | undefined }
  | { type: 'completions'; filter: string; items: Completion[] }
  | { type: 'change'; changes: Partial<Query> }
  | { type: 'showMessages' }
  | { type: 'rowsMoved'; by: number; cursor: number }
  | { type: 'failed'; text: string };

export interface MenuTarget {
  webviewSection: 'row' | 'group' | 'toolbar' | 'column' | 'field';
  /** A row's id, and its position in its own queue. */
  rowId?: number;
  position?: number;
  group?: string;
  /** A name in a filter. */
  field?: string;
  /** The id of a column, or of a line of the detail pane. */
  line?: string;
}

/** What a native context menu passes to a command, and what its `when` clauses see. */
export interface MenuContext extends MenuTarget {
  tableId: string;
}
