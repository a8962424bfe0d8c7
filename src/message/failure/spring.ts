import { asNumber, asText, header } from '../headers';
import { exceptionLine, guessedOrigin, type FailureSource, type Origin } from './failure';

/** Spring wraps what a listener throws, so the last cause in the trace says the most. */
function rootCause(trace: string | undefined): string | undefined {
  const at = trace?.lastIndexOf('\nCaused by: ') ?? -1;
  return at < 0 ? undefined : trace?.slice(at + '\nCaused by: '.length);
}

/**
 * Cloud Stream names a group's queue <exchange>.<group>, and its dead-letter queue <queue>.dlq. The partition with the
 * key <exchange>-<n> has the queue <exchange>.<group>-<n>. Through the default exchange, the key is a queue's name.
 */
function guessQueue(exchange: string, routingKey: string, deadLetterQueue = ''): Origin | undefined {
  const [, keyStem, partition] = /^(.+)-(\d+)$/.exec(routingKey) ?? [];
  const group = /^(.+)\.dlq$/.exec(deadLetterQueue)?.[1];
  const isOf = (name: string | undefined): boolean =>
    Boolean(name) && deadLetterQueue.startsWith(`${name ?? ''}.`);
  const partitioned =
    group && isOf(keyStem) && (exchange === '' || exchange === keyStem)
      ? `${group}-${partition ?? ''}`
      : undefined;
  if (exchange === '') return guessedOrigin([partitioned, routingKey, group]);
  return isOf(exchange) ? guessedOrigin([partitioned, group]) : undefined;
}

/** Spring AMQP's republishing recoverer, and Spring Cloud Stream. */
export const spring: FailureSource = {
  read(message, queue) {
    const text = (name: string): string | undefined => asText(header(message, name));
    const exchange = text('x-original-exchange');
    const routingKey = text('x-original-routingKey');
    const error = text('x-exception-message');
    if (exchange === undefined && error === undefined) return undefined;
    const stackTrace = text('x-exception-stacktrace');
    return {
      origin:
        exchange !== undefined && routingKey !== undefined
          ? { ...guessQueue(exchange, routingKey, queue), exchange, routingKey }
          : undefined,
      reason: 'exception',
      exception: exceptionLine(undefined, rootCause(stackTrace) ?? error),
      stackTrace,
      attempts: asNumber(header(message, 'retry-count')),
    };
  },
  owns: (name) =>
    /^(x-original-(exchange|routingKey)|x-exception-(message|stacktrace)|retry-count)$/.test(name),
};
