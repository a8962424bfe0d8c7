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

const sketchedBytes = 64;

/** A cheap hash of a body's length and its two ends. Where it differs, the fingerprint need not be computed. */
export function sketch(body: Buffer): number {
  const { length } = body;
  let mixed = length;
  for (let at = 0; at < Math.min(length, sketchedBytes); at++)
    mixed = Math.imul(mixed, 65_599) + ((body[at] ?? 0) << 8) + (body[length - 1 - at] ?? 0);
  // V8 stores integers of 30 bits inline, without allocating.
  return mixed & 0x3fffffff;
}
