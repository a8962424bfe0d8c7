import { asNumber, asText, header } from '../headers';
import { exceptionLine, queueOrigin, type FailureSource } from './failure';

export const rebus: FailureSource = {
  read(message) {
    const details = asText(header(message, 'rbs2-error-details'));
    const origin = queueOrigin(asText(header(message, 'rbs2-source-queue')));
    if (!details && !origin) return undefined;
    return {
      origin,
      reason: 'exception',
      exception: exceptionLine(undefined, details),
      stackTrace: details,
      attempts: asNumber(header(message, 'rbs2-delivery-count')),
    };
  },
  owns: (name) => /^rbs2-(source-queue|error-details|delivery-count)$/.test(name),
};
