import { memberOf } from '../body/php';
import { withoutMembers } from '../body/php-edit';
import { withSlashes } from '../body/php-slashes';
import { asText, header } from '../headers';
import { exceptionLine, guessedOrigin, type FailureSource } from './failure';
import { phpEnvelope, readStamps, stampClass, stampHeaderPrefix, type Stamps } from './symfony-stamps';

// With SentToFailureTransportStamp left on, Symfony would discard the message at its next failure.
const spentStamps = ['SentToFailureTransport', 'ErrorDetails', 'Redelivery', 'Delay'].map(stampClass);

function traceOf({ error }: Stamps): string | undefined {
  const { asString, traceAsString, file, line = 0 } = error?.flattenException ?? {};
  if (asString !== undefined || !traceAsString) return asString;
  return `${error?.exceptionClass ?? ''}: ${error?.exceptionMessage ?? ''} in ${file ?? ''}:${line}\nStack trace:\n${traceAsString}`;
}

export const symfony: FailureSource = {
  read(message) {
    const stamps = readStamps(message);
    if (!stamps || !(stamps.error ?? stamps.failedIn)) return undefined;
    const { error, retries, time, failedIn } = stamps;
    // The stamp names a transport. A retry leaves the queue's name as the routing key; without one, the queue may be
    // named like the transport, or have the default name.
    const guesses = retries > 0 ? [message.routingKey] : [failedIn, 'messages'];
    return {
      origin: failedIn === undefined ? undefined : guessedOrigin(guesses),
      reason: 'exception',
      exception: exceptionLine(error?.exceptionClass, error?.exceptionMessage),
      stackTrace: traceOf(stamps),
      attempts: retries + 1,
      time,
    };
  },
  typeOf(message) {
    const inner = memberOf(phpEnvelope(message)?.root, 'message');
    if (inner) return 'className' in inner ? inner.className : undefined;
    return message.properties.headers?.some(([name]) => name.startsWith(stampHeaderPrefix))
      ? asText(header(message, 'type'))
      : undefined;
  },
  owns: (name) =>
    name.startsWith(stampHeaderPrefix) && spentStamps.includes(name.slice(stampHeaderPrefix.length)),
  reset(message) {
    const envelope = phpEnvelope(message);
    if (!envelope || !spentStamps.some((name) => memberOf(envelope.stamps, name))) return undefined;
    const cut = withoutMembers(envelope.bytes, envelope.root, envelope.stamps, ({ name }) =>
      spentStamps.includes(name),
    );
    return cut
      ? { ...message, body: withSlashes(cut) }
      : "Symfony's failure stamps cannot be cut from the body without harming the rest. Use messenger:failed:retry.";
  },
  bodyChange: "Symfony's stamps of failures, retries and delays are cut from the body.",
};
