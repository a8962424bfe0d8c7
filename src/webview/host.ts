import { useEffect, useRef, useState } from 'preact/hooks';
import type { MenuTarget, Row, TableState, ToHost, ToPage } from './protocol';

declare function acquireVsCodeApi(): {
  postMessage(message: unknown): void;
  getState(): unknown;
  setState(state: unknown): void;
};

/** VS Code hands this out only once. */
export const api = acquireVsCodeApi();

export function send(message: ToHost): void {
  api.postMessage(message);
}

export function run(
  name: Extract<ToHost, { type: 'command' }>['name'],
  on: MenuTarget = { webviewSection: 'toolbar' },
): void {
  send({ type: 'command', name, on });
}

type Handlers = { [Type in ToPage['type']]?: (message: Extract<ToPage, { type: Type }>) => void };

export function useMessages(handlers: Handlers): void {
  const latest = useRef(handlers);
  latest.current = handlers;
  useEffect(() => {
    const receive = ({ data }: MessageEvent<ToPage>): void =>
      (latest.current[data.type] as ((message: ToPage) => void) | undefined)?.(data);
    window.addEventListener('message', receive);
    return () => window.removeEventListener('message', receive);
  }, []);
}

export interface FromHost {
  state?: TableState;
  page: { start: number; rows: Row[] };
  failure?: string;
}

export function useHost(): FromHost & { dismissFailure: () => void } {
  const [data, setData] = useState<FromHost>({ page: { start: 0, rows: [] } });
  const update = (changes: Partial<FromHost>): void => setData((before) => ({ ...before, ...changes }));
  useMessages({
    state: ({ state }) => update({ state }),
    rows: (page) => update({ page }),
    failed: ({ text }) => update({ failure: text }),
  });
  return { ...data, dismissFailure: () => update({ failure: undefined }) };
}

/** The value of `data-vscode-context`, which gives an element its native context menu. */
export function menu(
  { tableId, actions }: Pick<TableState, 'tableId' | 'actions'>,
  target: MenuTarget,
): string {
  return JSON.stringify({
    ...target,
    tableId,
    tableActions: actions.join(' '),
    hasField: target.field !== undefined,
    preventDefaultContextMenuItems: true,
  });
}

export function openMenuOn(element: Element | null, indent = 80): void {
  const { left = 0, bottom = 0 } = element?.getBoundingClientRect() ?? {};
  const at = { clientX: Math.max(left, 0) + indent, clientY: bottom };
  element?.dispatchEvent(new MouseEvent('contextmenu', { bubbles: true, cancelable: true, ...at }));
}
