import type { Query } from '../sources/query';
import type { TableState } from './protocol';

export interface QueryProps {
  state: TableState;
  query: Query;
  change: (changes: Partial<Query>) => void;
}
