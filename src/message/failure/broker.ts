import { asNumber, asText, fieldOf, header } from '../headers';
import type { Field, Message } from '../message';
import { displayTime } from '../../base/time';
import { queueOrigin, type Failure, type FailureSource } from './failure';

function readDeath(entry: Field): Failure | undefined {
  if (entry.type !== 'table') return undefined;
  const get = (name: string): Field | undefined => fieldOf(entry.value, name);
  const origin = queueOrigin(asText(get('queue')));
  const reason = asText(get('reason'));
  if (!origin || !reason) return undefined;
  const keys = get('routing-keys');
  const time = get('time');
  origin.exchange = asText(get('exchange'));
  origin.routingKey = keys?.type === 'array' ? asText(keys.value[0]) : undefined;
  if (keys?.type === 'array' && keys.value.length > 1)
    origin.ccKeys = keys.value.slice(1).flatMap((key) => asText(key) ?? []);
  return {
    origin,
    reason,
    attempts: asNumber(get('count')),
    time: time?.type === 'timestamp' ? displayTime(time.value) : undefined,
  };
}

/** What `x-death` is renamed to where the broker would be misled by it. */
export const hiddenDeaths = 'x-original-death';

/** The entries of `x-death`, newest first. */
export function deathsOf(message: Message): { queue: string; reason: string; routingKey?: string }[] {
  const record = header(message, 'x-death');
  return (record?.type === 'array' ? record.value : []).flatMap((entry) => {
    const text = (name: string): string =>
      (entry.type === 'table' && asText(fieldOf(entry.value, name))) || '';
    return { queue: text('queue'), reason: text('reason'), routingKey: readDeath(entry)?.origin?.routingKey };
  });
}

/** RabbitMQ's own dead-lettering, which is also all that Celery leaves. */
export const broker: FailureSource = {
  read(message) {
    const record = header(message, 'x-death') ?? header(message, hiddenDeaths);
    if (record?.type !== 'array') return undefined;
    const deaths = record.value.map(readDeath);
    // With one entry unreadable, choosing among the others would be a guess.
    if (deaths.includes(undefined)) return {};
    // Newest first. In a retry loop a message expires in a wait queue, but it failed where a consumer gave it up.
    return (
      deaths.find((death) => death?.reason === 'rejected' || death?.reason === 'delivery_limit') ?? deaths[0]
    );
  },
  owns: (name) => /^x-(death$|original-death$|first-death-|last-death-)/.test(name),
};
