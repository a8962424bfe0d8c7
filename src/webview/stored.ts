import { useState } from 'preact/hooks';
import type { Query } from '../sources/query';
import { api } from './host';
import type { DetailTab, PageSource } from './protocol';

/** What VS Code keeps of the page through a reload. It holds no message. */
export interface Stored {
  version: 1;
  from?: PageSource;
  view: 'messages' | 'overview';
  query: Query;
  widths: Record<string, number>;
  /** The sizes are shares of the room that the pane and the rows have together. */
  pane: { open: boolean; tab: DetailTab; below: number; beside: number };
}

const initial: Stored = {
  version: 1,
  view: 'messages',
  query: { filter: '', groupBy: 'cause' },
  widths: {},
  pane: { open: true, tab: 'body', below: 0.55, beside: 0.4 },
};

export type Store = (changes: Partial<Stored>) => void;

export function useStored(): [Stored, Store] {
  const [stored, setStored] = useState<Stored>(() => ({
    ...initial,
    ...(api.getState() as Stored | undefined),
  }));
  const store: Store = (changes) =>
    setStored((before) => {
      api.setState({ ...before, ...changes });
      return { ...before, ...changes };
    });
  return [stored, store];
}
