import { TimeSlice } from '../../base/time-slice';
import { formatNumber, formatSize, formatTime, oneLine } from '../../base/wording';
import { interpretBody } from '../../message/body/interpret';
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
  /** What a copy or an export has, if the cell shortens it. */
  whole?(entry: Entry): string;
  /** Stays even if it tells no rows apart. */
  always?: boolean;
}

const shortException = ({ summary }: Entry): string =>
  summary.exception.replace(/^[\w.$]+\.(?=\w+(Exception|Error)\b)/, '');

/** The form that spreadsheets take for a date, in any language. */
const localDateTime = (time: number): string =>
  new Date(time - new Date(time).getTimezoneOffset() * 60_000).toISOString().slice(0, -5).replace('T', ' ');

const standard: ColumnModel[] = [
  {
    id: 'position',
    title: '#',
    width: 64,
    numeric: true,
    key: ({ position }) => position,
    text: ({ position }) => formatNumber(position),
    whole: ({ position }) => String(position),
    always: true,
  },
  {
    id: 'time',
    title: 'Time',
    width: 80,
    key: ({ summary }) => summary.time,
    text: ({ summary: { time } }) => (time ? formatTime(time, true) : ''),
    whole: ({ summary: { time } }) => (time ? localDateTime(time) : ''),
  },
  {
    id: 'originalRoutingKey',
    field: 'originalRoutingKey',
    title: 'Original Key',
    width: 124,
    key: ({ summary }) => summary.originalRoutingKey,
  },
  // A PHP class without its namespace, which would fill the column.
  {
    id: 'type',
    field: 'type',
    title: 'Type',
    width: 110,
    key: ({ summary: { type } }) => type.slice(type.lastIndexOf('\\') + 1),
    whole: ({ summary }) => summary.type,
  },
  { id: 'origin', field: 'origin', title: 'Origin', width: 124, key: ({ summary }) => summary.origin },
  {
    id: 'cause',
    field: 'cause',
    title: 'Reason',
    width: 280,
    key: (entry) => shortException(entry) || entry.summary.reason,
    whole: ({ summary }) => summary.exception || summary.reason,
  },
  {
    id: 'attempts',
    field: 'attempts',
    title: 'Attempts',
    width: 90,
    numeric: true,
    key: ({ summary }) => summary.attempts,
  },
  {
    id: 'replays',
    field: 'replays',
    title: 'Replays',
    width: 80,
    numeric: true,
    key: ({ summary }) => summary.replays || undefined,
  },
  {
    id: 'size',
    field: 'size',
    title: 'Size',
    width: 72,
    numeric: true,
    key: ({ size }) => size,
    text: ({ size }) => formatSize(size),
    whole: ({ size }) => String(size),
  },
];

const queue: ColumnModel = {
  id: 'queue',
  field: 'queue',
  title: 'Queue',
  width: 150,
  key: ({ summary }) => summary.queue,
  always: true,
};

const receivedAt = ({ details }: Entry): number => Date.parse(details.source?.readAt ?? '');

const received: ColumnModel = {
  id: 'received',
  title: 'Received',
  width: 90,
  always: true,
  key: receivedAt,
  text: (entry) => formatTime(receivedAt(entry), true),
  whole: (entry) => localDateTime(receivedAt(entry)),
};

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
  whole(entry) {
    const { encoding, text } = interpretBody(entry.load());
    return encoding.format === 'base64' ? bodyPreview(entry.load()) : text;
  },
  always: true,
};

export function customColumn(field: string): ColumnModel {
  const read = valuesReader(field);
  const text = (entry: Entry): string => read(entry).join(', ');
  const key = (entry: Entry): SortKey => {
    const value = text(entry);
    if (/^-?\d{16,100}$/.test(value)) return BigInt(value);
    return /^-?\d+(\.\d+)?$/.test(value) ? Number(value) : value || undefined;
  };
  return { id: field, field, title: oneLine(field), width: 150, custom: true, always: true, key, text };
}

interface ColumnOptions {
  spansDays: boolean;
  isStream: boolean;
  isLive?: boolean;
  hasSeveralQueues: boolean;
  /** Given for queues of several virtual hosts. */
  place?: (entry: Entry) => string | undefined;
  /** Given for a queue with a delivery limit. */
  deliveriesLeft?: (entry: Entry) => number | undefined;
}

export function buildColumns(custom: string[], options: ColumnOptions): ColumnModel[] {
  const { spansDays, isStream, isLive, hasSeveralQueues, place, deliveriesLeft: key } = options;
  return [
    ...(place ? [{ id: 'place', title: 'Virtual Host', width: 124, key: place }] : []),
    ...(hasSeveralQueues ? [queue] : []),
    ...standard
      .map((column) => (isLive && column.id === 'position' ? { ...column, width: 84 } : column))
      .flatMap((column) =>
        column.id === 'time'
          ? [
              ...(isStream ? [offset] : []),
              isLive ? received : spansDays ? { ...column, width: 160 } : column,
            ]
          : column,
      ),
    ...custom.map(customColumn),
    preview,
    ...(key ? [{ id: 'deliveriesLeft', title: 'Deliveries Left', width: 130, numeric: true, key }] : []),
  ];
}

export function wholeText(column: ColumnModel, entry: Entry): string {
  return column.whole?.(entry) ?? column.text?.(entry) ?? String(column.key(entry) ?? '');
}

/** The columns that tell no rows apart, each with the text that all its cells have. A single row keeps what it has. */
export async function uniformColumns(
  columns: ColumnModel[],
  entries: Entry[],
  signal?: AbortSignal,
): Promise<Map<string, string>> {
  const uniform = new Map<string, string>();
  const timeSlice = new TimeSlice(signal);
  const [first, second] = entries;
  if (!first) return uniform;
  for (const column of columns.filter(({ always }) => !always)) {
    const [key, text] = [column.key(first), cellText(column, first)];
    let isUniform = second !== undefined || text === '';
    for (const entry of entries) {
      if (!(isUniform &&= column.key(entry) === key)) break;
      if (timeSlice.isUsedUp) await timeSlice.yield();
    }
    if (isUniform) uniform.set(column.id, text);
  }
  return uniform;
}

export function cellText(column: ColumnModel, entry: Entry): string {
  return oneLine(column.text?.(entry) ?? String(column.key(entry) ?? ''), 300);
}
