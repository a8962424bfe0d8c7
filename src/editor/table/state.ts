import { isNarrowed } from '../../sources/query';
import type { Row, TableState } from '../../webview/protocol';
import type { Connections } from '../connections/connections';
import { cellText } from './columns';
import { describeActions, describeSource } from './describe';
import type { QueueSet } from './queue-set';
import type { Results } from './results';
import type { RowSelection } from './selection';
import type { TableSource } from './sources';

interface Shown {
  source: TableSource;
  results: Results;
  several: QueueSet | undefined;
  isDeadLetterQueue: boolean;
  isReading: boolean;
}

export function pageRows(
  results: Results,
  selection: RowSelection,
  { start, end }: { start: number; end: number },
): Row[] {
  const columns = results.shownColumns();
  return results.current.rows.slice(start, end).map((entry) => ({
    id: entry.id,
    position: entry.position,
    selected: selection.has(entry),
    cells: columns.map((column) => cellText(column, entry)),
  }));
}

/** What a page is told of its messages. */
export function pageState(
  connections: Connections,
  { source: { list, from }, results, several, isDeadLetterQueue, isReading }: Shown,
): Omit<TableState, 'version' | 'unread' | 'selectedCount'> {
  const { rows, ...summary } = results.current;
  const source = describeSource(connections, list, from);
  // A watch never stops loading, and what it has can be acted on meanwhile.
  const loading = from.kind !== 'watch' && (source.loading || isReading);
  const gaps = loading ? undefined : several?.gaps(isNarrowed(results.query) ? 'searched' : 'loaded');
  return {
    ...summary,
    ...(from.kind === 'watch'
      ? { actions: ['save', 'publish'] }
      : describeActions(connections, list, isDeadLetterQueue)),
    tableId: list.id,
    from,
    columns: results
      .shownColumns()
      .map(({ id, title, width, numeric, custom, field }) => ({ id, title, width, numeric, custom, field })),
    common: results.common(),
    rowCount: rows.length,
    source: { ...source, loading, gaps },
  };
}
