import { asNumber, asText, fieldOf, header, tableOf, withHeader } from '../headers';
import { exceptionLine, queueOrigin, type FailureSource } from './failure';

const record = new Set(['recovery', 'error']);

/** rascal keeps all in one table. With its `immediateNack` left in, a replayed message would bounce unhandled. */
export const rascal: FailureSource = {
  read(message) {
    const table = tableOf(header(message, 'rascal'));
    if (!table?.some(([name]) => record.has(name))) return undefined;
    const text = (name: string): string | undefined => asText(fieldOf(table, name));
    const origin = queueOrigin(text('originalQueue'));
    const error = tableOf(fieldOf(table, 'error'));
    const tries = tableOf(fieldOf(tableOf(fieldOf(table, 'recovery')), origin?.queue ?? ''));
    const republished = asNumber(fieldOf(tries, 'republished'));
    return {
      origin: origin && {
        ...origin,
        exchange: text('originalExchange'),
        routingKey: text('originalRoutingKey'),
      },
      reason: 'exception',
      exception: exceptionLine(asText(fieldOf(error, 'code')), asText(fieldOf(error, 'message'))),
      attempts: republished === undefined ? asNumber(fieldOf(tries, 'forwarded')) : republished + 1,
    };
  },
  reset(message) {
    const table = tableOf(header(message, 'rascal'));
    const value = table?.filter(([name]) => !record.has(name));
    return value && value.length !== table?.length
      ? withHeader(message, 'rascal', { type: 'table', value })
      : undefined;
  },
};
