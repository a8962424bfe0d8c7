import { asNumber, asText, header } from '../headers';
import { exceptionLine, queueOrigin, type FailureSource } from './failure';

/** Spring wraps what a listener throws, so the last cause in the trace says the most. */
function rootCause(trace: string | undefined): string | undefined {
  const at = trace?.lastIndexOf('\nCaused by: ') ?? -1;
  return at < 0 ? undefined : trace?.slice(at + '\nCaused by: '.length);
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
    // Cloud Stream names its queues <exchange>.<group> and their dead-letter queues <queue>.dlq.
    const cloudStream = exchange && queue?.startsWith(`${exchange}.`) && queue.endsWith('.dlq');
    const routed = exchange !== undefined && routingKey !== undefined;
    return {
      origin: routed
        ? { ...queueOrigin(cloudStream ? queue?.slice(0, -4) : undefined), exchange, routingKey }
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
