import { asNumber, asText, fieldOf, header } from '../headers';
import type { Field } from '../message';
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
  return {
    origin,
    reason,
    attempts: asNumber(get('count')),
    time: time?.type === 'timestamp' ? displayTime(time.value) : undefined,
  };
}

/** RabbitMQ's own dead-lettering, which is also all that Celery leaves. */
export const broker: FailureSource = {
  read(message) {
    const record = header(message, 'x-death');
    if (record?.type !== 'array') return undefined;
    const deaths = record.value.map(readDeath);
    // With one entry unreadable, choosing among the others would be a guess.
    if (deaths.includes(undefined)) return {};
    // Newest first. In a retry loop a message expires in a wait queue, but it failed where a consumer gave it up.
    return (
      deaths.find((death) => death?.reason === 'rejected' || death?.reason === 'delivery_limit') ?? deaths[0]
    );
  },
  owns: (name) => /^x-(death$|first-death-|last-death-)/.test(name),
};
