// What the table's two sides say to each other. The host owns the messages and the selection; the page asks
// for the rows that it is about to show.

import type { Grouping, Query, QuerySummary } from '../sources/query';

export const groupings: Record<Grouping, string> = {
  cause: 'Cause',
  origin: 'Origin',
  originalRoutingKey: 'Original Key',
  type: 'Message Type',
};

export interface Column {
  id: string;
  title: string;
  width: number;
  numeric?: boolean;
  /** Added by the user. */
  custom?: boolean;
}

export type TableAction = 'replay' | 'move' | 'copy' | 'park' | 'ack' | 'publish' | 'save';

export interface TableState extends QuerySummary {
  /** Changes whenever rows that the page holds may be out of date. */
  version: number;
  tableId: string;
  columns: Column[];
  rowCount: number;
  selectedCount: number;
  source: {
    title: string;
    place: string;
    loaded: number;
    total: number;
    readAt: number;
    loading: boolean;
    problem?: string;
    note?: string;
    /** For a stream, whose count lags and does not tell whether all is loaded. */
    offsets?: string;
  };
  actions: TableAction[];
}

export interface Row {
  position: number;
  selected: boolean;
  cells: string[];
}

/** A row is named by its position where the page knows it, because indexes shift while messages arrive. */
export interface RowRef {
  index: number;
  position?: number;
}

export type ToHost =
  | { type: 'query'; query: Query }
  | { type: 'rows'; start: number; end: number }
  | { type: 'select'; how: 'only' | 'toggle' | 'range'; row: RowRef }
  | { type: 'selectAll'; selected: boolean }
  | { type: 'open'; row: RowRef }
  | { type: 'action'; action: TableAction }
  | { type: 'load'; all: boolean }
  | { type: 'addColumn' }
  | { type: 'removeColumn'; id: string };

export type ToPage =
  | { type: 'state'; state: TableState }
  | { type: 'rows'; start: number; rows: Row[] }
  | { type: 'failed'; text: string };

/** What a native context menu passes to a command, and what its `when` clauses see. */
export interface MenuContext {
  tableId: string;
  webviewSection: 'row' | 'group' | 'toolbar';
  position?: number;
  group?: string;
}
