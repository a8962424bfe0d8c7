import type { JSX } from 'preact';
import type { Query } from '../sources/query';
import { menu, openMenuOn, send } from './host';
import { Icon, IconButton } from './icon';
import { consume, isMenuKey } from './keys';
import type { Column, TableState } from './protocol';

interface Props {
  state: TableState;
  columns: Column[];
  sort: Query['sort'];
  onSort: (sort: Query['sort']) => void;
  onResize: (id: string, width: number) => void;
}

function HeaderCell({
  state,
  column,
  sort,
  onSort,
  onResize,
}: Omit<Props, 'columns'> & { column: Column }): JSX.Element {
  const { id, title, width, numeric, custom, field } = column;
  const order = sort?.column !== id ? 'none' : sort.descending ? 'descending' : 'ascending';
  const onKeyDown = (event: KeyboardEvent): void => {
    const change = event.shiftKey ? { ArrowLeft: -20, ArrowRight: 20 }[event.key] : undefined;
    if (change) onResize(id, width + change);
    else if (isMenuKey(event)) openMenuOn(event.currentTarget as HTMLElement, 0);
    else return;
    consume(event);
  };
  const resizeByDrag = ({ currentTarget, pointerId, clientX }: PointerEvent): void => {
    const sash = currentTarget as HTMLElement;
    const start = sash.parentElement?.offsetWidth ?? width;
    sash.setPointerCapture(pointerId);
    sash.onpointermove = (event) => onResize(id, start + event.clientX - clientX);
    sash.onlostpointercapture = () => (sash.onpointermove = null);
  };
  return (
    <div
      role="columnheader"
      aria-sort={order}
      class={numeric ? 'numeric' : undefined}
      data-vscode-context={menu(state, { webviewSection: 'column', line: id, field })}
    >
      <button
        class="title"
        title={`Sort by ${title}. Shift+Left and Shift+Right resize.`}
        onClick={() =>
          onSort(order === 'descending' ? undefined : { column: id, descending: order === 'ascending' })
        }
        onKeyDown={onKeyDown}
      >
        <span>{title}</span>
        {order !== 'none' && <Icon name={order === 'ascending' ? 'arrow-small-up' : 'arrow-small-down'} />}
      </button>
      {custom && (
        <IconButton
          icon="close"
          label={`Remove Column ${title}`}
          onClick={() => send({ type: 'removeColumn', id })}
        />
      )}
      <span class="sash" onPointerDown={resizeByDrag} />
    </div>
  );
}

export function HeaderRow({ columns, ...props }: Props): JSX.Element {
  return (
    <div role="row" aria-rowindex={1} class="head">
      {columns.map((column) => (
        <HeaderCell key={column.id} column={column} {...props} />
      ))}
    </div>
  );
}
