import { hostLabel } from '../../broker/address/endpoint';
import type { Offer } from '../../connections/discovery/offers';
import type { Connections } from '../connections/connections';
import { describeEndpoint } from '../connections/questions';
import { offerId, workspaceOffers } from '../connections/workspace-offers';
import type { NoteNode } from './nodes';

function offerNode(offer: Offer): NoteNode {
  return {
    kind: 'note',
    icon: 'plug',
    // Without the usual port, the file's name fits a sidebar too.
    text: `Connect to ${hostLabel(offer.endpoint.hosts[0]).replace(/:567[12]$/, '')}`,
    detail: offer.file,
    tooltip: `${describeEndpoint(offer.endpoint)}\nFound in ${offer.file}`,
    command: ['addConnection', { id: offerId(offer) }],
  };
}

/** What the Queues view shows while there is no connection. With no nodes, VS Code shows the welcome text. */
export class OfferedConnections {
  private nodes: NoteNode[] = [];
  private searches = 0;

  constructor(
    private readonly connections: Connections,
    private readonly onChange: () => void,
  ) {}

  /** Answers at once with what the last search found, and searches again. */
  list(): NoteNode[] {
    void this.search(++this.searches);
    return this.nodes;
  }

  private async search(number: number): Promise<void> {
    const found = (await workspaceOffers(this.connections)).map(offerNode);
    const other: NoteNode = {
      kind: 'note',
      icon: 'add',
      text: 'Add Connection…',
      command: ['addConnection', undefined],
    };
    const nodes = found.length > 0 ? [...found, other] : [];
    if (number !== this.searches || JSON.stringify(nodes) === JSON.stringify(this.nodes)) return;
    this.nodes = nodes;
    if (this.connections.all.length === 0) this.onChange();
  }
}
