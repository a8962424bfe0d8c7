import type { JSX } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { count, formatNumber, formatTime } from '../base/wording';
import type { Query } from '../sources/query';
import { focusRows } from './focus';
import { send } from './host';
import type { TableAction, TableState } from './protocol';

const buttons: Record<TableAction, [title: string, icon: string]> = {
  replay: ['Replay', 'debug-restart'],
  publish: ['Publish', 'send'],
  move: ['Move', 'arrow-right'],
  copy: ['Copy', 'copy'],
  park: ['Park', 'archive'],
  save: ['Save', 'save'],
  ack: ['Ack', 'trash'],
};

export function Icon({ name }: { name: string }): JSX.Element {
  return <span class={`codicon codicon-${name}`} aria-hidden="true" />;
}

export function SourceLine({ source }: TableState): JSX.Element {
  const { title, place, loaded, total, readAt, loading, note, offsets } = source;
  const partial = loaded < total;
  const amount = offsets
    ? `${count(loaded)} loaded, ${offsets}`
    : partial
      ? `${formatNumber(loaded)} of ${count(total)} loaded`
      : `${loaded > 1 && !source.problem ? 'All ' : ''}${count(loaded)} loaded`;
  const status = loading
    ? `Reading… ${amount}`
    : readAt
      ? `${amount}, read at ${formatTime(readAt, true)}`
      : 'Not read yet';
  return (
    <header>
      <h1>{title}</h1>
      <span class="muted">{place}</span>
      <span class="muted status" role="status">
        {[status, note].filter(Boolean).join(' · ')}
      </span>
      {partial && !loading && (
        <button class="link" onClick={() => send({ type: 'load', all: true })}>
          Load All
        </button>
      )}
      <button
        class="icon"
        title="Read Again"
        aria-label="Read Again"
        disabled={loading}
        onClick={() => send({ type: 'load', all: false })}
      >
        <Icon name={loading ? 'loading codicon-modifier-spin' : 'refresh'} />
      </button>
    </header>
  );
}

interface Props {
  state: TableState;
  query: Query;
  change: (changes: Partial<Query>) => void;
}

export function FilterBox({ state: { filterProblem }, query, change }: Props): JSX.Element {
  const input = useRef<HTMLInputElement>(null);
  useEffect(() => {
    const focusOnFind = (event: KeyboardEvent): void => {
      if (event.key !== 'f' || !(event.ctrlKey || event.metaKey) || event.shiftKey) return;
      event.preventDefault();
      input.current?.select();
    };
    window.addEventListener('keydown', focusOnFind);
    return () => window.removeEventListener('keydown', focusOnFind);
  }, []);
  const onKeyDown = ({ key }: KeyboardEvent): void => {
    if (key === 'Escape') change({ filter: '' });
    if (key === 'Enter' && filterProblem)
      input.current?.setSelectionRange(filterProblem.offset, filterProblem.offset + 1);
    else if (key === 'ArrowDown' || key === 'Enter') focusRows();
  };
  return (
    <div class="filter">
      <Icon name="filter" />
      <input
        ref={input}
        type="text"
        spellcheck={false}
        aria-label="Filter"
        aria-invalid={filterProblem !== undefined}
        placeholder="Filter by words, or by fields such as reason:rejected originalRoutingKey:order.* body.total:>100"
        value={query.filter}
        onInput={({ currentTarget }) => change({ filter: currentTarget.value })}
        onKeyDown={onKeyDown}
      />
      {filterProblem && (
        <div class="problem" role="alert">
          {filterProblem.text}
        </div>
      )}
    </div>
  );
}

/** Says what the buttons beside it would act on. */
function scope({ selectedCount, rowCount, source, filterProblem }: TableState, narrowed: boolean): string {
  if (selectedCount > 0) return `${formatNumber(selectedCount)} selected`;
  if (filterProblem) return 'Nothing matches';
  if (!narrowed) return `${source.total > 1 ? 'All ' : ''}${count(source.total)}`;
  return source.loaded < source.total
    ? `All that match in the whole queue (${formatNumber(rowCount)} so far)`
    : `${formatNumber(rowCount)} matching`;
}

export function ActionBar({ state, query, change }: Props): JSX.Element {
  const { source, rowCount, filterProblem, actions } = state;
  const inGroup = query.group !== undefined || query.period !== undefined;
  const disabled =
    filterProblem !== undefined ||
    source.loading ||
    !source.readAt ||
    (rowCount === 0 && source.loaded >= source.total);
  return (
    <div class="actions" role="toolbar" aria-label="Actions">
      <strong aria-live="polite">{scope(state, inGroup || query.filter.trim() !== '')}</strong>
      {inGroup && (
        <button class="link" onClick={() => change({ group: undefined, period: undefined })}>
          Show All
        </button>
      )}
      <span class="buttons">
        {actions.map((action, index) => (
          <button
            key={action}
            class={index === 0 ? 'primary' : 'flat'}
            disabled={disabled}
            onClick={() => send({ type: 'action', action })}
          >
            <Icon name={buttons[action][1]} />
            {buttons[action][0]}…
          </button>
        ))}
        <button
          class="icon"
          title="Add Column…"
          aria-label="Add Column"
          onClick={() => send({ type: 'addColumn' })}
        >
          <Icon name="add" />
        </button>
      </span>
    </div>
  );
}

export type { Props as QueryProps };
