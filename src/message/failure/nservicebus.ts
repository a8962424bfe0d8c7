import { asNumber, asText, header } from '../headers';
import { parseTime } from '../../base/time';
import { exceptionLine, queueOrigin, type FailureSource } from './failure';

export const nServiceBus: FailureSource = {
  read(message) {
    const text = (name: string): string | undefined => asText(header(message, `NServiceBus.${name}`));
    const origin = queueOrigin(text('FailedQ'));
    const exception = exceptionLine(text('ExceptionInfo.ExceptionType'), text('ExceptionInfo.Message'));
    if (!origin && !exception) return undefined;
    const retries = asNumber(header(message, 'NServiceBus.Retries'));
    return {
      origin,
      reason: 'exception',
      exception,
      stackTrace: text('ExceptionInfo.StackTrace'),
      attempts: retries === undefined ? undefined : retries + 1,
      time: parseTime(text('TimeOfFailure')),
    };
  },
  owns: (name) => /^NServiceBus\.(FailedQ$|ExceptionInfo\.|TimeOfFailure$|Retries)/.test(name),
};
