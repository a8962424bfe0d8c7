import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { FieldLine } from '../../message/detail/tree';
import { menu, openMenuOn, run } from '../host';
import { Icon, IconButton } from '../icon';
import { consume, isMenuKey, withControl } from '../keys';
import type { MenuTarget, TableState, ViewCommand } from '../protocol';

const commands: [name: ViewCommand, label: string, icon: string][] = [
  ['filterByValue', 'Filter by Value', 'filter'],
  ['findRelated', 'Find Related Messages', 'references'],
  ['groupByField', 'Group by Field', 'group-by-ref-type'],
  ['addColumn', 'Add as Column', 'add'],
  ['copyValue', 'Copy Value', 'copy'],
];

const targetOf = ({ id, field }: FieldLine): MenuTarget => ({ webviewSection: 'field', line: id, field });
const isOpen = ({ fold }: FieldLine): boolean => fold?.children === 0;

interface Props {
  state: TableState;
  label: string;
  lines: FieldLine[];
  onFold: (id: string, children: number) => void;
}

/** A body or the headers, with the keys of VS Code's own trees. */
export function FieldTree({ state, label, lines, onFold }: Props): JSX.Element {
  const [cursorId, setCursorId] = useState<string | undefined>(undefined);
  const [hovered, setHovered] = useState<string | undefined>(undefined);
  const cursor = Math.max(
    0,
    lines.findIndex(({ id }) => id === cursorId),
  );
  const press = ({ fold }: FieldLine): void => fold && onFold(fold.id, fold.children);
  const goTo = (index: number): void => {
    const at = Math.max(0, Math.min(lines.length - 1, index));
    setCursorId(lines[at]?.id);
    document.getElementById(`field-${at}`)?.scrollIntoView({ block: 'nearest' });
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    const { key } = event;
    const line = lines[cursor];
    if (!line) return;
    const step = { ArrowDown: 1, ArrowUp: -1, PageDown: 10, PageUp: -10, Home: -Infinity, End: Infinity }[
      key
    ];
    const isActivation = key === 'Enter' || key === ' ';
    if (step !== undefined) goTo(cursor + step);
    else if (line.fold && (isActivation || key === (isOpen(line) ? 'ArrowLeft' : 'ArrowRight'))) press(line);
    else if (key === 'ArrowRight' && isOpen(line)) goTo(cursor + 1);
    else if (key === 'ArrowLeft' && line.depth > 0)
      goTo(lines.findLastIndex(({ depth }, at) => at < cursor && depth < line.depth));
    else if (withControl(event, 'c') && document.getSelection()?.isCollapsed !== false)
      run('copyValue', targetOf(line));
    else if (isActivation || isMenuKey(event)) openMenuOn(document.getElementById(`field-${cursor}`));
    else return;
    consume(event);
  };
  return (
    <div
      role="tree"
      tabIndex={0}
      aria-label={label}
      aria-activedescendant={`field-${cursor}`}
      onKeyDown={onKeyDown}
      onMouseLeave={() => setHovered(undefined)}
    >
      {lines.map((line, index) => {
        const { id, depth, name, text, kind, note, field, fold } = line;
        const isFoldable = fold !== undefined && kind !== 'more';
        return (
          <div
            key={id}
            id={`field-${index}`}
            role="treeitem"
            class={index === cursor ? `field cursor ${kind}` : `field ${kind}`}
            aria-level={depth + 1}
            aria-expanded={isFoldable ? isOpen(line) : undefined}
            style={{ '--depth': depth }}
            data-vscode-context={kind === 'more' ? undefined : menu(state, targetOf(line))}
            onMouseEnter={() => setHovered(id)}
            onClick={() => {
              setCursorId(id);
              press(line);
            }}
          >
            {isFoldable && <Icon name={isOpen(line) ? 'chevron-down' : 'chevron-right'} />}
            {kind !== 'more' && <span class="key">{name}: </span>}
            <span class="value">{text}</span>
            {note && <span class="muted"> {note}</span>}
            {id === hovered && kind !== 'more' && (
              <span class="inline" onClick={consume} onMouseDown={consume}>
                {commands
                  .filter(([command]) => field !== undefined || command === 'copyValue')
                  .map(([command, title, icon]) => (
                    <IconButton
                      key={command}
                      icon={icon}
                      label={title}
                      tabIndex={-1}
                      onClick={() => run(command, targetOf(line))}
                    />
                  ))}
              </span>
            )}
          </div>
        );
      })}
    </div>
  );
}
