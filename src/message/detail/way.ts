import { count, exchangeLabel, oneLine } from '../../base/wording';
import { broker } from '../failure/broker';
import { account } from '../failure/diagnose';
import type { Failure } from '../failure/failure';
import { asText, header, replaysOf, withHeader } from '../headers';
import type { Message } from '../message';

export interface WayStep {
  kind: 'route' | 'failed' | 'expired' | 'here';
  text: string;
}

const maxDeaths = 50;

const route = (verb: string, exchange: string, key: string | undefined): WayStep => ({
  kind: 'route',
  text: oneLine(
    `${verb} ${exchangeLabel(exchange)}${key === undefined ? '' : ` with the key "${key}"`}`,
    600,
  ),
});

/** Where a message has been, oldest first, by its `x-death`. Empty if it was never dead-lettered. */
export function wayOf(message: Message, queue: string | undefined): WayStep[] {
  const record = header(message, 'x-death');
  const firstQueue = asText(header(message, 'x-first-death-queue'));
  const isFirst = (death: Failure): number => Number(death.origin?.queue === firstQueue);
  // The broker moves an entry to the front at each repeat, but keeps its first time, which is in whole seconds.
  const deaths = (record?.type === 'array' ? record.value : [])
    .slice(0, maxDeaths)
    .flatMap(
      (entry) =>
        broker.read?.(withHeader(message, 'x-death', { type: 'array', value: [entry] }), queue) ?? [],
    )
    .filter(({ origin }) => origin)
    .reverse()
    .sort((a, b) => (a.time ?? 0) - (b.time ?? 0) || isFirst(b) - isFirst(a));
  if (deaths.length === 0) return [];
  const steps = deaths.flatMap((death, index): WayStep[] => {
    const { exchange, routingKey, queue: diedIn } = death.origin ?? {};
    const isNewQueue = exchange !== undefined && diedIn !== deaths[index - 1]?.origin?.queue;
    return [
      ...(isNewQueue ? [route(index === 0 ? 'Published to' : 'Went through', exchange, routingKey)] : []),
      { kind: death.reason === 'expired' ? 'expired' : 'failed', text: account(death) },
    ];
  });
  const replays = replaysOf(message);
  return [
    ...(replays ? [{ kind: 'route', text: `Replayed ${count(replays, 'time')} before` } as const] : []),
    ...steps,
    route('Went through', message.exchange, message.routingKey),
    ...(queue === undefined ? [] : [{ kind: 'here', text: oneLine(`Arrived in ${queue}`, 300) } as const]),
  ];
}
