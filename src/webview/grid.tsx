import type { JSX } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { count } from '../base/wording';
import { HeaderRow } from './header';
import { menu, openMenuOn, run, send, useMessages, type FromHost } from './host';
import { consume, isMenuKey, withControl } from './keys';
import type { QueryProps } from './props';
import type { Row, RowRef } from './protocol';
import { rowHeight, useVirtualRows } from './virtual';

/** Rows are fetched in whole blocks, one more on each side than can be seen. */
const block = 50;

function NoRows({ source, from, live, filterProblem }: QueryProps['state']): JSX.Element | null {
  const { loading, readAt, loaded, total } = source;
  if (live && loaded === 0)
    return (
      <p class="empty muted">
        {live.status === 'stopped' ? 'Nothing is being watched.' : 'Waiting for messages…'}
      </p>
    );
  if (loading || !readAt || filterProblem) return null;
  if (loaded > 0 || total === 0)
    return <p class="empty muted">{loaded > 0 ? 'No loaded message matches.' : 'There are no messages.'}</p>;
  return (
    <p class="empty muted">
      {from.kind === 'queues' ? 'The queues have' : 'The queue has'} {count(total, 'more message')}.{' '}
      <button class="link" onClick={() => send({ type: 'load', all: false })}>
        {total === 1 ? 'Load It' : 'Load Them'}
      </button>
    </p>
  );
}

function Common({ common }: QueryProps['state']): JSX.Element {
  const text = `In all rows: ${common.map(([title, value]) => `${title} ${value}`).join(' · ')}`;
  return (
    <p class="common muted" title={text}>
      {text}
    </p>
  );
}

interface Props extends QueryProps {
  page: FromHost['page'];
  cursor: number | undefined;
  /** The id of the message that the detail pane shows. */
  detailed: number | undefined;
  widths: Record<string, number>;
  onCursor: (index: number) => void;
  onResize: (id: string, width: number) => void;
}

export function Grid({
  state,
  query,
  change,
  page,
  detailed,
  widths,
  onCursor,
  onResize,
  ...props
}: Props): JSX.Element {
  const { rowCount, version } = state;
  const scroller = useRef<HTMLDivElement>(null);
  const virtual = useVirtualRows(scroller, rowCount);
  const cursor = Math.max(0, Math.min(props.cursor ?? 0, rowCount - 1));
  const columns = state.columns.map((column) => ({ ...column, width: widths[column.id] ?? column.width }));
  const items = virtual.getVirtualItems();
  const start = Math.max(0, Math.floor((items[0]?.index ?? 0) / block) - 1) * block;
  const end = (Math.ceil((items.at(-1)?.index ?? 0) / block) + 1) * block;
  useEffect(() => send({ type: 'rows', start, end }), [start, end, version]);
  useEffect(() => void scroller.current?.scrollTo({ top: 0 }), [query]);

  const isFlowing = state.live?.isPaused === false;
  useEffect(() => (isFlowing ? scroller.current?.scrollTo({ top: 0 }) : undefined), [isFlowing]);

  useMessages({
    rowsMoved(moved) {
      onCursor(moved.cursor);
      // The sheet grows with the state that came just before.
      requestAnimationFrame(() => scroller.current?.scrollBy({ top: moved.by * rowHeight }));
    },
  });

  const rowAt = (index: number): Row | undefined => page.rows[index - page.start];
  const ref = (index: number): RowRef => ({ index, id: rowAt(index)?.id });
  const goTo = (index: number, how: 'only' | 'toggle' | 'range' | undefined): void => {
    onCursor(index);
    virtual.scrollToIndex(index);
    if (how) send({ type: 'select', how, row: ref(index) });
  };

  const onKeyDown = (event: KeyboardEvent): void => {
    if (event.target !== event.currentTarget || rowCount === 0) return;
    const { key, shiftKey } = event;
    const control = event.ctrlKey || event.metaKey;
    const screen = Math.floor((scroller.current?.clientHeight ?? 0) / rowHeight) - 2;
    const one = Number(props.cursor !== undefined);
    const step = {
      ArrowDown: one,
      ArrowUp: -one,
      PageDown: screen,
      PageUp: -screen,
      Home: -rowCount,
      End: rowCount,
    }[key];
    if (step !== undefined)
      goTo(
        Math.max(0, Math.min(rowCount - 1, cursor + step)),
        shiftKey ? 'range' : control ? undefined : 'only',
      );
    else if (key === ' ') goTo(cursor, 'toggle');
    else if (key === 'Enter') send({ type: 'open', row: ref(cursor) });
    else if (key === 'Escape' || withControl(event, 'a'))
      send({ type: 'selectAll', selected: key !== 'Escape' });
    else if (withControl(event, 'c')) run('copyRows', { webviewSection: 'row', rowId: rowAt(cursor)?.id });
    else if (
      (key === 'Delete' || (key === 'Backspace' && event.metaKey)) &&
      state.selectedCount > 0 &&
      state.actions.includes('ack')
    )
      run('ack');
    else if (isMenuKey(event)) openMenuOn(document.getElementById(`row-${cursor}`));
    else return;
    consume(event);
  };

  const template = columns
    .map(({ id, width }) => (id === 'preview' && !widths[id] ? `minmax(${width}px, 1fr)` : `${width}px`))
    .join(' ');
  return (
    <div class="table">
      <div
        ref={scroller}
        role="grid"
        tabIndex={0}
        aria-label="Messages"
        aria-multiselectable
        aria-rowcount={rowCount + 1}
        aria-activedescendant={items.some(({ index }) => index === cursor) ? `row-${cursor}` : undefined}
        onKeyDown={onKeyDown}
      >
        <div
          class="sheet"
          role="rowgroup"
          style={{
            height: `${virtual.getTotalSize()}px`,
            minWidth: `${columns.reduce((sum, { width }) => sum + width, 0)}px`,
            '--columns': template,
          }}
        >
          <HeaderRow
            columns={columns}
            sort={query.sort}
            onSort={(sort) => change({ sort })}
            onResize={onResize}
            state={state}
          />
          {items.map(({ index, start: top }) => {
            const row = rowAt(index);
            return (
              <div
                key={index}
                aria-busy={!row}
                id={`row-${index}`}
                role="row"
                class={`row${index === cursor ? ' cursor' : ''}${row && row.id === detailed ? ' detailed' : ''}`}
                aria-rowindex={index + 2}
                aria-selected={row?.selected}
                style={{ top: `${top}px` }}
                data-vscode-context={
                  row && menu(state, { webviewSection: 'row', rowId: row.id, position: row.position })
                }
                onClick={({ shiftKey, ctrlKey, metaKey }) =>
                  goTo(index, shiftKey ? 'range' : ctrlKey || metaKey ? 'toggle' : 'only')
                }
                onDblClick={() => send({ type: 'open', row: ref(index) })}
                onContextMenu={() => row?.selected === false && goTo(index, 'only')}
              >
                {row?.cells.map((text, at) => (
                  <div
                    key={at}
                    role="gridcell"
                    title={text}
                    class={
                      columns[at]?.numeric ? 'numeric' : columns[at]?.id === 'preview' ? 'preview' : undefined
                    }
                  >
                    {text}
                  </div>
                ))}
              </div>
            );
          })}
        </div>
      </div>
      {rowCount === 0 && <NoRows {...state} />}
      {rowCount > 0 && state.common.length > 0 && <Common {...state} />}
    </div>
  );
}
