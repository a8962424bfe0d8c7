import type { JSX } from 'preact';
import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Completion } from '../sources/completion';
import { focusRows } from './focus';
import { send, useMessages } from './host';
import { Icon } from './icon';
import { consume, withControl } from './keys';
import type { QueryProps } from './props';

export function FilterBox({ state: { filterProblem }, query, change }: QueryProps): JSX.Element {
  const input = useRef<HTMLInputElement>(null);
  const wanted = useRef<string | undefined>(undefined);
  const caret = useRef<number | undefined>(undefined);
  const [items, setItems] = useState<Completion[]>([]);
  // Nothing is highlighted at first, so that Enter takes the filter as it was typed.
  const [active, setActive] = useState(-1);
  const show = (offered: Completion[]): void => {
    setItems(offered);
    setActive(-1);
  };
  const close = (): void => {
    wanted.current = undefined;
    show([]);
  };
  const ask = (filter: string, at: number): void => {
    wanted.current = filter;
    send({ type: 'complete', filter, caret: at });
  };
  const type = (filter: string, at: number): void => {
    change({ filter });
    if (/[^\s()]$/.test(filter.slice(0, at))) ask(filter, at);
    else close();
  };
  const accept = (item: Completion): void => {
    caret.current = item.caret;
    show([]);
    type(item.text, item.caret);
  };
  useMessages({ completions: ({ filter, items: offered }) => filter === wanted.current && show(offered) });
  useLayoutEffect(() => {
    if (caret.current !== undefined) input.current?.setSelectionRange(caret.current, caret.current);
    caret.current = undefined;
  }, [query.filter]);
  useEffect(() => {
    const focusOnFind = (event: KeyboardEvent): void => {
      if (!withControl(event, 'f')) return;
      event.preventDefault();
      input.current?.select();
    };
    window.addEventListener('keydown', focusOnFind);
    return () => window.removeEventListener('keydown', focusOnFind);
  }, []);

  const onKeyDown = (event: KeyboardEvent): void => {
    const { key } = event;
    const chosen =
      items[key === 'Tab' && !event.shiftKey ? Math.max(active, 0) : key === 'Enter' ? active : -1];
    const step = items.length > 0 ? { ArrowDown: 1, ArrowUp: -1 }[key] : undefined;
    if (chosen) accept(chosen);
    else if (step) setActive((Math.max(active, step > 0 ? -1 : 0) + step + items.length) % items.length);
    else if (key === ' ' && event.ctrlKey) ask(query.filter, input.current?.selectionStart ?? 0);
    else if (key === 'Escape' && items.length > 0) close();
    else if (key === 'Escape') type('', 0);
    else if (key === 'Enter' && filterProblem) {
      close();
      input.current?.setSelectionRange(filterProblem.offset, filterProblem.offset + 1);
    } else if (key === 'ArrowDown' || key === 'Enter') focusRows();
    else return /^(Arrow(Left|Right)|Home|End)$/.test(key) ? close() : undefined;
    consume(event);
  };
  const isOpen = items.length > 0;
  return (
    <div class="filter">
      <Icon name="filter" />
      <input
        ref={input}
        type="text"
        role="combobox"
        spellcheck={false}
        aria-label="Filter"
        aria-autocomplete="list"
        aria-expanded={isOpen}
        aria-controls={isOpen ? 'completions' : undefined}
        aria-activedescendant={active >= 0 ? `completion-${active}` : undefined}
        aria-invalid={filterProblem !== undefined && !isOpen}
        placeholder="Filter by words, pasted JSON, or fields such as body.total:>100. Ctrl+Space lists them."
        value={query.filter}
        onInput={({ currentTarget: { value, selectionStart } }) =>
          type(value, selectionStart ?? value.length)
        }
        onKeyDown={onKeyDown}
        onBlur={close}
      />
      {isOpen && (
        <div
          id="completions"
          role="listbox"
          aria-label="Completions"
          onMouseDown={(event) => event.preventDefault()}
        >
          {items.map((item, index) => (
            <div
              key={item.text}
              id={`completion-${index}`}
              role="option"
              aria-selected={index === active}
              onClick={() => accept(item)}
            >
              {item.label}
            </div>
          ))}
        </div>
      )}
      {filterProblem && !isOpen && (
        <div class="problem" role="alert">
          {filterProblem.text}
        </div>
      )}
    </div>
  );
}
