import { formatNumber, formatSize, formatTime, oneLine } from '../../base/wording';
import { bodyPreview } from '../../message/body/views';
import { valuesReader } from '../../message/filter/facets';
import { streamOffsetOf } from '../../message/headers';
import type { SortColumn } from '../../sources/query';
import type { Entry } from '../../sources/snapshot';
import type { SortKey } from '../../sources/sort';
import type { Column } from '../../webview/protocol';

export interface ColumnModel extends Column, SortColumn {
  /** The cell's text, if it differs from the sort key. */
  text?(entry: Entry): string;
}

const shortException = ({ summary }: Entry): string =>
  summary.exception.replace(/^[\w.$]+\.(?=\w+(Exception|Error)\b)/, '');

const standard: ColumnModel[] = [
  {
    id: 'position',
    title: '#',
    width: 64,
    numeric: true,
    key: ({ position }) => position,
    text: ({ position }) => formatNumber(position),
  },
  {
    id: 'time',
    title: 'Time',
    width: 80,
    key: ({ summary }) => summary.time,
    text: ({ summary: { time } }) => (time ? formatTime(time, true) : ''),
  },
  {
    id: 'originalRoutingKey',
    title: 'Original Key',
    width: 124,
    key: ({ summary }) => summary.originalRoutingKey,
  },
  // A PHP class without its namespace, which would fill the column.
  {
    id: 'type',
    title: 'Type',
    width: 110,
    key: ({ summary: { type } }) => type.slice(type.lastIndexOf('\\') + 1),
  },
  { id: 'origin', title: 'Origin', width: 124, key: ({ summary }) => summary.origin },
  { id: 'cause', title: 'Reason', width: 280, key: (entry) => shortException(entry) || entry.summary.reason },
  { id: 'attempts', title: 'Attempts', width: 90, numeric: true, key: ({ summary }) => summary.attempts },
  {
    id: 'size',
    title: 'Size',
    width: 72,
    numeric: true,
    key: ({ size }) => size,
    text: ({ size }) => formatSize(size),
  },
];

const offset: ColumnModel = {
  id: 'offset',
  title: 'Offset',
  width: 90,
  numeric: true,
  key: (entry) => streamOffsetOf(entry.load()),
};

const preview: ColumnModel = {
  id: 'preview',
  title: 'Preview',
  width: 200,
  key: (entry) => entry.content().body.slice(0, 160),
  text: (entry) => bodyPreview(entry.load()),
};

function customColumn(field: string): ColumnModel {
  const read = valuesReader(field);
  const text = (entry: Entry): string => read(entry).join(', ');
  const key = (entry: Entry): SortKey => {
    const value = text(entry);
    if (/^-?\d{16,100}$/.test(value)) return BigInt(value);
    return /^-?\d+(\.\d+)?$/.test(value) ? Number(value) : value || undefined;
  };
  return { id: field, title: oneLine(field), width: 150, custom: true, key, text };
}

/** @param deliveriesLeft Given for a queue with a delivery limit. */
export function buildColumns(
  custom: string[],
  options: { spansDays: boolean; isStream: boolean; deliveriesLeft?: (entry: Entry) => number | undefined },
): ColumnModel[] {
  const { spansDays, isStream, deliveriesLeft: key } = options;
  return [
    ...standard.flatMap((column) =>
      column.id === 'time'
        ? [...(isStream ? [offset] : []), spansDays ? { ...column, width: 160 } : column]
        : column,
    ),
    ...custom.map(customColumn),
    preview,
    ...(key ? [{ id: 'deliveriesLeft', title: 'Deliveries Left', width: 130, numeric: true, key }] : []),
  ];
}

export function cellText(column: ColumnModel, entry: Entry): string {
  return oneLine(column.text?.(entry) ?? String(column.key(entry) ?? ''), 300);
}
