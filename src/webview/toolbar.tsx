import type { JSX } from 'preact';
import { count, formatNumber, formatTime, oneLine } from '../base/wording';
import { groupName, groupingTitle } from './groupings';
import { menu, openMenuOn, run } from './host';
import { Icon, IconButton } from './icon';
import { consume } from './keys';
import type { QueryProps } from './props';
import type { TableAction } from './protocol';

const buttons: Record<TableAction, [title: string, icon: string]> = {
  replay: ['Replay', 'debug-restart'],
  publish: ['Publish', 'send'],
  move: ['Move', 'arrow-right'],
  copy: ['Publish Copies of', 'send'],
  park: ['Park', 'archive'],
  save: ['Save', 'save'],
  ack: ['Ack', 'trash'],
};

/** What the buttons would act on: in words, and as the count that each of them carries. */
function scopeOf({ state, query }: QueryProps): { text: string; amount: string; hint?: string } {
  const { selectedCount, rowCount, source, filterProblem } = state;
  const total = source.isStream ? source.loaded : source.total;
  const rows = formatNumber(rowCount);
  if (selectedCount > 0)
    return { text: `${formatNumber(selectedCount)} selected`, amount: formatNumber(selectedCount) };
  if (filterProblem) return { text: 'Nothing matches', amount: '0' };
  if (query.filter.trim() === '' && Object.keys(query.chosen ?? {}).length === 0 && !query.period) {
    const text = source.isStream ? `${count(total)} loaded` : `${total > 1 ? 'All ' : ''}${count(total)}`;
    return { text, amount: formatNumber(total) };
  }
  if (source.loaded >= total) return { text: `${rows} matching`, amount: rows };
  return {
    text: `${rows} matching in the ${formatNumber(source.loaded)} loaded`,
    amount: rowCount > 0 ? `${rows}+` : 'Matches',
    hint: 'Reads the rest of the queue first, and tells you how many match in all of it.',
  };
}

/** The chosen groups and period. Those of other tabs would otherwise narrow the rows unseen. */
function Chips({ query, change }: QueryProps): JSX.Element {
  const { chosen = {}, period, groupBy } = query;
  const chip = (label: string, remove: () => void): JSX.Element => (
    <button key={label} class="chip" title={label} aria-label={`Remove ${label}`} onClick={remove}>
      <span>{label}</span>
      <Icon name="close" />
    </button>
  );
  const entries = Object.entries(chosen);
  return (
    <>
      {entries
        .filter(([field]) => field !== groupBy)
        .map(([field, value]) =>
          chip(oneLine(`${groupingTitle(field)}: ${groupName(field, value)}`, 300), () =>
            change({ chosen: Object.fromEntries(entries.filter(([other]) => other !== field)) }),
          ),
        )}
      {period &&
        chip(period.map((time) => formatTime(time, true)).join(' to '), () => change({ period: undefined }))}
      {(entries.length > 0 || period) && (
        <button class="link" onClick={() => change({ chosen: undefined, period: undefined })}>
          Show All
        </button>
      )}
    </>
  );
}

export function ActionBar({
  isPaneOpen,
  onPane,
  ...props
}: QueryProps & { isPaneOpen: boolean; onPane: () => void }): JSX.Element {
  const { state } = props;
  const { source, rowCount, filterProblem, actions, mainAction } = state;
  const { text, amount, hint } = scopeOf(props);
  const disabled =
    filterProblem !== undefined ||
    source.loading ||
    !source.readAt ||
    (rowCount === 0 && (source.isStream || source.loaded >= source.total));
  return (
    <div class="actions" role="toolbar" aria-label="Actions">
      <strong aria-live="polite">{text}</strong>
      <Chips {...props} />
      <span class="buttons">
        {actions.map((action, index) => (
          <button
            key={action}
            // In a narrow page, the lesser ones are left to More Actions.
            class={action === mainAction ? 'primary' : index < 2 || action === 'ack' ? 'flat' : 'flat lesser'}
            title={hint}
            disabled={disabled}
            onClick={() => run(action)}
          >
            <Icon name={buttons[action][1]} />
            {buttons[action][0]} {amount}…
          </button>
        ))}
        {!isPaneOpen && <IconButton icon="layout-panel" label="Show Details" onClick={onPane} />}
        <IconButton icon="add" label="Add Column" onClick={() => run('addColumn')} />
        <IconButton
          icon="ellipsis"
          label="More Actions"
          aria-haspopup="menu"
          data-vscode-context={menu(
            { ...state, actions: disabled ? [] : actions },
            { webviewSection: 'toolbar' },
          )}
          onClick={(event) => {
            consume(event);
            openMenuOn(event.currentTarget, 0);
          }}
        />
      </span>
    </div>
  );
}
