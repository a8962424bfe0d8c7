import { asNumber, asText, header } from '../headers';
import type { Message } from '../message';
import { exceptionLine, queueOrigin, type FailureSource } from './failure';

const isWolverine = (message: Message): boolean =>
  header(message, 'exception-type') !== undefined ||
  header(message, 'wolverine-protocol-version') !== undefined;

export const wolverine: FailureSource = {
  read(message) {
    const text = (name: string): string | undefined => asText(header(message, name));
    if (text('exception-type') === undefined) return undefined;
    return {
      origin: queueOrigin(/^rabbitmq:\/\/queue\/([^?]+)/.exec(text('original-destination') ?? '')?.[1]),
      reason: 'exception',
      exception: exceptionLine(text('exception-type'), text('exception-message')),
      stackTrace: text('exception-stack'),
      attempts: asNumber(header(message, 'attempts')),
      time: asNumber(header(message, 'failed-at')),
    };
  },
  // These are common words, so other messages keep them.
  owns: (name, message) =>
    /^(exception-(type|message|stack)|failed-at|original-destination|attempts)$/.test(name) &&
    isWolverine(message),
};
