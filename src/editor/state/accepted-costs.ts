import type { Cost } from '../../actions/reading-costs';
import type { QueueAddress } from '../../broker/broker';
import type { StoredLists } from './stored-lists';

export interface NewCosts {
  lines: string[];
  /** Called once the user has agreed, so that they are not told again for this queue. */
  accept(): Promise<void>;
}

/** The costs of a read that the user has not yet been told of. Those of holding very many, and of a crash, are told each time. */
export function newCosts(storedLists: StoredLists, { broker, queue }: QueueAddress, all: Cost[]): NewCosts {
  const owner = `${broker.address}/${queue}${broker.readOnly ? ' (read-only)' : ''}`;
  const costs = all.filter(
    ({ kind }) => kind === 'memory' || kind === 'crash' || !storedLists.list('warned', owner).includes(kind),
  );
  return {
    lines: costs.map(({ text }) => text),
    accept: () => storedLists.add('warned', owner, ...costs.map(({ kind }) => kind)),
  };
}
