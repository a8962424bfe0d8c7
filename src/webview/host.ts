import { useEffect, useState } from 'preact/hooks';
import type { MenuContext, Row, TableState, ToHost, ToPage } from './protocol';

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

export interface FromHost {
  state?: TableState;
  page: { start: number; rows: Row[] };
  failure?: string;
}

export function useHost(): FromHost {
  const [data, setData] = useState<FromHost>({ page: { start: 0, rows: [] } });
  useEffect(() => {
    const receive = ({ data: message }: MessageEvent<ToPage>): void =>
      setData((before) => {
        if (message.type === 'state') return { ...before, state: message.state };
        return message.type === 'rows'
          ? { ...before, page: message, failure: undefined }
          : message.type === 'failed'
            ? { ...before, failure: message.text }
            : before;
      });
    window.addEventListener('message', receive);
    return () => window.removeEventListener('message', receive);
  }, []);
  return data;
}

/** The value of `data-vscode-context`, which gives an element its native context menu. */
export function menu({ tableId, actions }: TableState, part: Omit<MenuContext, 'tableId'>): string {
  return JSON.stringify({
    ...part,
    tableId,
    tableActions: actions.join(' '),
    preventDefaultContextMenuItems: true,
  });
}
