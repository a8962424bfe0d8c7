import { oneLine } from '../../base/wording';
import type { QueueRef } from '../../connections/refs';

/** As much of a virtual host's location as tells it from the others. Empty if they are all the same. */
export function placeAmong({ connection, vhost }: QueueRef, all: QueueRef[]): string {
  return [
    all.some((other) => other.connection !== connection) && connection,
    all.some((other) => other.vhost !== vhost) && vhost,
  ]
    .filter(Boolean)
    .join(' · ');
}

/** A queue's name in quotes, with its place where the others are elsewhere. */
export function labelAmong(ref: QueueRef, all: QueueRef[]): string {
  const place = placeAmong(ref, all);
  return `"${oneLine(ref.queue)}"${place && ` (${oneLine(place)})`}`;
}
