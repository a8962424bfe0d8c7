import { formatDuration, oneLine } from '../../base/wording';
import { failureSources } from '../../message/failure/diagnose';
import type { Message } from '../../message/message';
import type { Course } from '../../topology/expiry';

// What a message loses in the queues that it reaches. A loss keeps it in its source; a warning does not.

/** With less time than this and no consumer, nobody could step in before the message is gone. */
const shortLifeMs = 60_000;

/** Whether a stream would drop one of its headers. RabbitMQ 4 keeps the `x-` ones, but for `x-death`. */
export function hasHeaderThatStreamsDrop({ properties }: Message, from4: boolean): boolean {
  const dropped = (name: string): boolean => !from4 || !name.startsWith('x-') || name === 'x-death';
  return (
    properties.headers?.some(([name, { type }]) => (type === 'array' || type === 'table') && dropped(name)) ??
    false
  );
}

export function streamLoss({ stops }: Course): string | undefined {
  const stream = stops.find(({ queue }) => queue.type === 'stream')?.queue;
  return stream && `The stream "${oneLine(stream.name)}" would drop its array and table headers.`;
}

/** @param removing Whether the original is removed, which leaves only these copies. */
export function expiryHazard(
  { drops, rests, unknown }: Course,
  removing: boolean,
): { loss?: string; warning?: string } {
  const [last] = drops.toSorted((a, b) => b.afterMs - a.afterMs);
  if (!last) return {};
  const { queue, afterMs, byOwnExpiration } = last;
  const when =
    afterMs === 0
      ? 'at once, unless a consumer is ready for it'
      : `${byOwnExpiration ? 'by its own expiration' : `after ${formatDuration(afterMs)}`}, and has no consumer`;
  const text = `"${oneLine(queue)}" lets a message expire ${when}. No dead-letter queue keeps the messages that expire there.`;
  const noneKept = rests.length === 0 && !unknown;
  // A message's own expiration is its publisher's wish, and would run out in the source too.
  const isLoss = noneKept && !byOwnExpiration && (afterMs === 0 || (removing && afterMs < shortLifeMs));
  return isLoss ? { loss: text } : { warning: text };
}

const amqp10Warning =
  'Some messages were published over AMQP 1.0. Their copies lose what AMQP 0-9-1 cannot carry, such as subject and to.';

/** Only some can be recognised: by a body that is not a data section, or by a header that the broker adds. */
function cameOverAmqp10({ properties: { type, headers } }: Message): boolean {
  return type === 'amqp-1.0' || (headers?.some(([name]) => /^x-(amqp-1\.0-|opt-)/.test(name)) ?? false);
}

/** What goes wrong for a message wherever it is sent. */
export function warningsAbout(message: Message): string[] {
  const warnings = cameOverAmqp10(message) ? [amqp10Warning] : [];
  for (const source of failureSources()) {
    const warning = source.warning?.(message);
    if (warning) warnings.push(warning);
  }
  return warnings;
}
