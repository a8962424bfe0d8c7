import { useEffect } from 'preact/hooks';

export function focusRows(): void {
  document.querySelector<HTMLElement>('[role=grid], [data-first-focus]')?.focus();
}

/**
 * VS Code gives the focus to the page's body: when it opens, and after each menu, dialog and quick pick. This hands
 * it on to the control that had it last, or else to the rows.
 * @param drawn Changes when the page's content is replaced, which drops the focus too.
 */
export function useKeptFocus(drawn: string | undefined): void {
  useEffect(() => {
    if (!drawn) return;
    let last: HTMLElement | undefined;
    const remember = ({ target }: FocusEvent): void => {
      if (target instanceof HTMLElement && target !== document.body) last = target;
    };
    const handOn = (): void => {
      if (!document.hasFocus() || document.activeElement !== document.body) return;
      last?.focus({ preventScroll: true });
      if (document.activeElement === document.body) focusRows();
    };
    const handOnSoon = (): void => void setTimeout(handOn);
    handOn();
    window.addEventListener('focusin', remember);
    window.addEventListener('focus', handOnSoon);
    return () => {
      window.removeEventListener('focusin', remember);
      window.removeEventListener('focus', handOnSoon);
    };
  }, [drawn]);
}
