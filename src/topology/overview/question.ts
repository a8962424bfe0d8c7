import { Problem } from '../../base/problem';
import { oneLine } from '../../base/wording';
import { stringField, type Field, type Table } from '../../message/message';
import { namesReached } from '../routes';
import type { VirtualHost } from '../virtual-host';
import { bindingLabel } from './keys';
import { idOf } from './picture';
import { destination, type Hop } from './trace';

/** "Where would this key go?" */
export interface RouteQuestion {
  key: string;
  /** One `name: value` on each line. */
  headers: string;
}

export interface RouteAnswer {
  /** How many queues would get the message. Undefined where a plugin's exchange type decides. */
  total?: number;
  /** The hops to each of the first queues. */
  ways: Hop[][];
  /** Whether a headers exchange is on the way. */
  usesHeaders: boolean;
}

const maxExchanges = 100;
const maxWays = 100;

/** A headers exchange tells 1 from "1". */
function parseValue(text: string): Field {
  if (text === 'true' || text === 'false') return { type: 'bool', value: text === 'true' };
  if (/^-?\d+(\.\d+)?$/.test(text)) return { type: 'double', value: Number(text) };
  return stringField(/^"(.*)"$/.exec(text)?.[1] ?? text);
}

function parseHeaders(text: string): Table {
  const lines = text.split('\n').filter((line) => line.trim() !== '');
  return lines.map((line) => {
    const colon = line.indexOf(':');
    if (colon < 1) throw new Problem(`"${oneLine(line, 40)}" is not a header. Write it as name: value.`);
    return [line.slice(0, colon).trim(), parseValue(line.slice(colon + 1).trim())];
  });
}

/** Publishes nothing: the answer is worked out from the bindings. */
export async function answerRoute(
  host: VirtualHost,
  exchange: string,
  { key, headers }: RouteQuestion,
): Promise<RouteAnswer> {
  if (Buffer.byteLength(key) > 255) throw new Problem('A routing key has at most 255 bytes. Shorten it.');
  const message = {
    exchange,
    routingKey: key,
    properties: { headers: parseHeaders(headers) },
    body: Buffer.alloc(0),
  };
  const ways = new Map<string, Hop[]>([[idOf({ kind: 'exchange', name: exchange }), []]]);
  const types: string[] = [];
  const names = await namesReached(
    host,
    exchange,
    { message, keys: [key] },
    ({ name, type, alternate }, taken) => {
      if (types.push(type) > maxExchanges)
        throw new Problem(
          `This key passes more than ${maxExchanges} exchanges. Ask one that is further along.`,
        );
      const hops: Hop[] = taken.map((binding) => ({
        to: destination(binding),
        label: bindingLabel(type, binding),
      }));
      if (hops.length === 0 && alternate !== undefined)
        hops.push({ to: { kind: 'exchange', name: alternate }, label: 'unroutable' });
      const before = ways.get(idOf({ kind: 'exchange', name })) ?? [];
      for (const hop of hops) if (!ways.has(idOf(hop.to))) ways.set(idOf(hop.to), [...before, hop]);
    },
  );
  return {
    total: names?.size,
    ways: [...(names ?? [])]
      .sort()
      .slice(0, maxWays)
      .map(
        (name) => ways.get(idOf({ kind: 'queue', name })) ?? [{ to: { kind: 'queue', name }, label: name }],
      ),
    usesHeaders: types.includes('headers'),
  };
}
