import type { JSX } from 'preact';
import { count, formatNumber, formatTime } from '../base/wording';
import { send } from './host';
import { Icon, IconButton } from './icon';
import { LiveControls } from './live';
import type { TableState } from './protocol';
import type { Stored } from './stored';
import { Tabs } from './tabs';

const views: { id: Stored['view']; title: string }[] = [
  { id: 'messages', title: 'Messages' },
  { id: 'overview', title: 'Overview' },
];

function Loaded({
  loaded,
  total,
  readAt,
  loading,
  note,
  offsets,
  problem,
}: TableState['source']): JSX.Element {
  const partial = loaded < total;
  const amount = offsets
    ? `${count(loaded)} loaded, ${offsets}`
    : partial
      ? `${formatNumber(loaded)} of ${count(total)} loaded`
      : `${loaded > 1 && !problem ? 'All ' : ''}${count(loaded)} loaded`;
  const status = loading
    ? `Reading… ${readAt ? amount : ''}`
    : readAt
      ? `${amount}, read at ${formatTime(readAt, true)}`
      : 'Not read yet';
  return (
    <span class="status">
      <span class="muted" role="status">
        {[status, note].filter(Boolean).join(' · ')}
      </span>
      {partial && !loading && (
        <button class="link" onClick={() => send({ type: 'load', all: true })}>
          Load All
        </button>
      )}
      <IconButton
        icon={loading ? 'loading codicon-modifier-spin' : 'refresh'}
        label="Read Again"
        disabled={loading}
        onClick={() => send({ type: 'load', all: false })}
      />
    </span>
  );
}

interface Props {
  state: TableState;
  view: Stored['view'];
  onView: (view: Stored['view']) => void;
}

export function Title({ state: { source, from, unread, live }, view, onView }: Props): JSX.Element {
  return (
    <header class={source.production ? 'page-title production' : 'page-title'}>
      <h1>{source.title}</h1>
      <span class="muted">{source.place}</span>
      {source.production && (
        <span class="mark production">
          <Icon name="warning" /> production
        </span>
      )}
      {source.readOnly && (
        <span class="mark">
          <Icon name="lock" /> read-only
        </span>
      )}
      {from.kind === 'queue' && <Tabs label="View" tabs={views} selected={view} onSelect={onView} />}
      {from.kind === 'queues' && !unread && (
        <button class="link" disabled={source.loading} onClick={() => send({ type: 'chooseQueues' })}>
          Choose Queues
        </button>
      )}
      {live ? (
        <LiveControls live={live} loaded={source.loaded} />
      ) : (
        view === 'messages' && !unread && <Loaded {...source} />
      )}
    </header>
  );
}
