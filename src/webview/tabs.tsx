import type { JSX } from 'preact';
import { moveFocus } from './keys';

interface Props<T> {
  label: string;
  tabs: { id: T; title: string }[];
  selected: T;
  onSelect: (id: T) => void;
}

export function Tabs<T extends string>({ label, tabs, selected, onSelect }: Props<T>): JSX.Element {
  return (
    <div class="tabs" role="tablist" aria-label={label} onKeyDown={moveFocus}>
      {tabs.map(({ id, title }) => (
        <button
          key={id}
          role="tab"
          class={id.includes('.') ? 'verbatim' : undefined}
          aria-selected={id === selected}
          tabIndex={id === selected ? 0 : -1}
          onClick={() => onSelect(id)}
        >
          {title}
        </button>
      ))}
    </div>
  );
}
