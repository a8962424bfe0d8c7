/** A list is one tab stop, and the arrow keys move within it. */
export function moveFocus(event: KeyboardEvent): void {
  const { previousElementSibling: before, nextElementSibling: after } = event.target as HTMLElement;
  const next = { ArrowUp: before, ArrowLeft: before, ArrowDown: after, ArrowRight: after }[event.key];
  if (!(next instanceof HTMLButtonElement)) return;
  event.preventDefault();
  next.focus();
}

export const withControl = (event: KeyboardEvent, key: string): boolean =>
  (event.ctrlKey || event.metaKey) && !event.shiftKey && !event.altKey && event.key.toLowerCase() === key;

export const isMenuKey = ({ key, shiftKey }: KeyboardEvent): boolean =>
  key === 'ContextMenu' || (key === 'F10' && shiftKey);

/** Keeps a key from VS Code too, which listens on the window. */
export function consume(event: Event): void {
  event.preventDefault();
  event.stopPropagation();
}
