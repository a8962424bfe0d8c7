import type { BindingInfo } from '../../broker/management/replies';
import { matchers } from '../matching';
import type { VirtualHost } from '../virtual-host';
import { bindingLabel, share, type PossibleKey } from './keys';

export interface Part {
  kind: 'queue' | 'exchange';
  name: string;
}

export const destination = (binding: BindingInfo): Part => ({
  kind: binding.destination_type === 'queue' ? 'queue' : 'exchange',
  name: binding.destination,
});

/** One step of a message's way. */
export interface Hop {
  to: Part;
  label: string;
}

/** Where the messages with one key go from an exchange. */
export interface Trace {
  /** Each queue that some of them reach, with the hops after the first exchange. */
  arrivals: { queue: string; hops: Hop[] }[];
  /** Each exchange that passes none of them on. */
  ends: { exchange: string; why: 'missing' | 'unbound' | 'unmatched'; hops: Hop[] }[];
  /** Whether every one of them reaches a queue. */
  certain: boolean;
  /** Whether a plugin's exchange type decides, or the way was too long to follow. */
  unknown: boolean;
}

const maxExchanges = 40;

/** Follows keys, where `namesReached` follows a message. All its traces together ask for a bounded number of exchanges. */
export function tracer(
  exchangeNamed: VirtualHost['exchange'],
): (exchange: string, key: PossibleKey) => Promise<Trace> {
  const asked = new Set<string>();
  return async (first, key) => {
    const trace: Trace = { arrivals: [], ends: [], certain: false, unknown: false };
    const ways = new Map([[first, { hops: [] as Hop[], certain: true }]]);
    const follow = (hops: Hop[], hop: Hop, certain: boolean): void => {
      const { kind, name } = hop.to;
      if (kind === 'queue') {
        trace.arrivals.push({ queue: name, hops: [...hops, hop] });
        trace.certain ||= certain;
      } else if (!ways.has(name)) ways.set(name, { hops: [...hops, hop], certain });
    };
    for (const [name, { hops, certain }] of ways) {
      if (name === '' ? key.isPattern : asked.size >= maxExchanges && !asked.has(name)) {
        trace.unknown = true;
        continue;
      }
      if (name === '') {
        follow(hops, { to: { kind: 'queue', name: key.text }, label: '' }, certain);
        continue;
      }
      asked.add(name);
      const exchange = await exchangeNamed(name);
      if (!exchange) {
        trace.ends.push({ exchange: name, why: 'missing', hops });
        continue;
      }
      const { type, bindings, alternate } = exchange;
      const taken = bindings
        .map((binding) => ({ binding, part: share(type, binding, key) }))
        .filter(({ part }) => part !== 'none');
      trace.unknown ||= !matchers.has(type) && taken.length > 0;
      for (const { binding, part } of taken) {
        follow(
          hops,
          { to: destination(binding), label: bindingLabel(type, binding) },
          certain && part === 'all',
        );
      }
      if (alternate !== undefined && taken.every(({ part }) => part !== 'all'))
        follow(hops, { to: { kind: 'exchange', name: alternate }, label: 'unroutable' }, certain);
      else if (taken.length === 0)
        trace.ends.push({ exchange: name, why: bindings.length > 0 ? 'unmatched' : 'unbound', hops });
    }
    return trace;
  };
}
