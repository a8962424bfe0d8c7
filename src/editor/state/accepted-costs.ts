import type { Cost } from '../../actions/reading-costs';
import type { QueueAddress } from '../../broker/broker';
import type { StoredLists } from './stored-lists';

export interface NewCosts {
  lines: string[];
  /** Called once the user has agreed, so that they are not told again for this queue. */
  accept(): Promise<void>;
}

/** Those of holding very many, and of a crash, are told each time. */
const toldEachTime: string[] = ['memory', 'crash'] satisfies Cost['kind'][];

const ownerOf = ({ broker, queue }: QueueAddress): string =>
  `${broker.address}/${queue}${broker.readOnly ? ' (read-only)' : ''}`;

/** The kinds of cost that the user need not be told of again for this queue. */
export function acceptedKinds(storedLists: StoredLists, source: QueueAddress): string[] {
  return storedLists.list('warned', ownerOf(source)).filter((kind) => !toldEachTime.includes(kind));
}

/** The costs of a read that the user has not yet been told of. */
export function newCosts(storedLists: StoredLists, source: QueueAddress, all: Cost[]): NewCosts {
  const accepted = acceptedKinds(storedLists, source);
  const costs = all.filter(({ kind }) => !accepted.includes(kind));
  return {
    lines: costs.map(({ text }) => text),
    accept: () => storedLists.add('warned', ownerOf(source), ...costs.map(({ kind }) => kind)),
  };
}
