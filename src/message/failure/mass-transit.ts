import { asNumber, asText, header } from '../headers';
import { parseTime } from '../../base/time';
import { exceptionLine, queueOrigin, type FailureSource } from './failure';

/** The name in `rabbitmq://host/vhost/name?options`. */
function queueOfAddress(address: string): string | undefined {
  const name = /^\w+:\/\/[^/?]+\/(?:[^?]*\/)?([^/?]+)(?:\?|$)/.exec(address)?.[1];
  try {
    return name && decodeURIComponent(name);
  } catch {
    return undefined;
  }
}

export const massTransit: FailureSource = {
  read(message, queue) {
    const text = (name: string): string | undefined => asText(header(message, `MT-${name}`));
    const exception = exceptionLine(text('Fault-ExceptionType'), text('Fault-Message'));
    const reason = text('Reason');
    const address = text('Fault-InputAddress');
    if (!exception && !reason && !address) return undefined;
    const name = address ? queueOfAddress(address) : /^(.+)_(error|skipped)$/.exec(queue ?? '')?.[1];
    const retries = asNumber(header(message, 'MT-Fault-RetryCount'));
    return {
      origin: queueOrigin(name),
      reason: exception || reason === 'fault' ? 'exception' : 'skipped',
      exception,
      stackTrace: text('Fault-StackTrace'),
      attempts: retries === undefined ? undefined : retries + 1,
      time: parseTime(text('Fault-Timestamp')),
    };
  },
  // MT-Fault-Address is where the sender wants faults reported, so it is not a failure header.
  owns: (name) => /^MT-(Fault-(?!Address$)|Reason$|Redelivery-Count$)/.test(name),
};
