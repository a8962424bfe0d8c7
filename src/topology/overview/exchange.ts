import { Problem } from '../../base/problem';
import type { BindingInfo } from '../../broker/management/replies';
import { bindingLabel } from './keys';
import type { Site } from './site';
import { destination, type Part } from './trace';

export interface BindingList {
  /** The other end of each binding, and what it asks of a message. */
  shown: { part: Part; label: string }[];
  total: number;
}

export interface ExchangeOverview {
  readAt: number;
  type: string;
  internal: boolean;
  alternate?: { name: string; missing: boolean };
  pageUrl: string;
  outgoing: BindingList;
  incoming: BindingList;
}

const maxBindings = 500;

function listed(
  bindings: BindingInfo[],
  row: (binding: BindingInfo) => BindingList['shown'][number],
): BindingList {
  const all = bindings.map(row).sort((a, b) => a.part.name.localeCompare(b.part.name));
  return { shown: all.slice(0, maxBindings), total: all.length };
}

export async function describeExchange(
  { management, vhost, host }: Site,
  name: string,
): Promise<ExchangeOverview> {
  const exchanges = await host.exchanges();
  const exchange = exchanges.get(name);
  if (!exchange) {
    throw new Problem(
      `There is no exchange "${name}" in the virtual host "${vhost}". Check its name; it may have been deleted.`,
    );
  }
  const { type, internal, alternate } = exchange;
  const [from, to] =
    name === ''
      ? []
      : await Promise.all([host.exchange(name), management.bindingsTo(vhost, 'exchange', name)]);
  return {
    readAt: Date.now(),
    type,
    internal,
    alternate: alternate === undefined ? undefined : { name: alternate, missing: !exchanges.has(alternate) },
    pageUrl: management.pageUrl(vhost, 'exchange', name),
    outgoing: listed(from?.bindings ?? [], (binding) => ({
      part: destination(binding),
      label: bindingLabel(type, binding),
    })),
    incoming: listed(to ?? [], (binding) => ({
      part: { kind: 'exchange', name: binding.source },
      label: bindingLabel(exchanges.get(binding.source)?.type, binding),
    })),
  };
}
