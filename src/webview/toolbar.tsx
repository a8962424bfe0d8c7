import type { JSX } from 'preact';
import { count, formatNumber } from '../base/wording';
import { menu, openMenuOn, run } from './host';
import { Icon, IconButton } from './icon';
import { consume } from './keys';
import type { QueryProps } from './props';
import type { TableAction } from './protocol';

const buttons: Record<TableAction, [title: string, icon: string]> = {
  replay: ['Replay', 'debug-restart'],
  fix: ['Fix', 'wrench'],
  publish: ['Publish', 'send'],
  move: ['Move', 'arrow-right'],
  copy: ['Publish', 'send'],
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
    hint: 'Reads the rest first, and tells you how many match in all.',
  };
}

const copies = (amount: string): string =>
  /^\d/.test(amount) ? `${amount} ${amount === '1' ? 'Copy' : 'Copies'}` : 'Copies';

export function ActionBar({
  isPaneOpen,
  onPane,
  ...props
}: QueryProps & { isPaneOpen: boolean; onPane: () => void }): JSX.Element {
  const { state, query, change } = props;
  const { source, rowCount, filterProblem, actions, mainAction } = state;
  const { text, amount, hint } = scopeOf(props);
  const disabled =
    filterProblem !== undefined ||
    source.loading ||
    !source.readAt ||
    (rowCount === 0 && (source.isStream || source.loaded >= source.total));
  return (
    <div class="actions" role="toolbar" aria-label="Actions">
      <strong aria-live="polite" title={text}>
        {text}
      </strong>
      {(Object.keys(query.chosen ?? {}).length > 0 || query.period) && (
        <button class="link" onClick={() => change({ chosen: undefined, period: undefined })}>
          Show All
        </button>
      )}
      <span class="buttons">
        {actions.map((action, index) => (
          <button
            key={action}
            // In a narrow page, the lesser ones are left to More Actions.
            class={
              action === mainAction
                ? 'primary'
                : index < 2 || action === 'ack'
                  ? 'flat'
                  : action === 'move' || action === 'save'
                    ? 'flat lesser'
                    : 'flat least'
            }
            title={hint}
            disabled={disabled}
            onClick={() => run(action)}
          >
            <Icon name={buttons[action][1]} />
            {buttons[action][0]} {action === 'copy' ? copies(amount) : amount}…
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
