import { createHash } from 'node:crypto';
import { brokerCounters } from './headers';
import type { Message } from './message';
import { WireWriter } from './wire/writer';

/**
 * What a message is recognised by when its queue is read again: everything but the broker's counters.
 * Header order is left out too, as brokers from 3.13 sort headers.
 */
export function fingerprint({ exchange, routingKey, properties, body }: Message): string {
  const headers = (properties.headers ?? [])
    .filter(([name]) => !brokerCounters.has(name))
    .sort(([a], [b]) => (a < b ? -1 : Number(a > b)));
  const envelope = new WireWriter()
    .shortString(exchange)
    .shortString(routingKey)
    .properties({ ...properties, headers });
  return createHash('sha256').update(envelope.result()).update(body).digest('base64');
}
