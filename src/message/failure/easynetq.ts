import * as v from 'valibot';
import { decodeBody, isJson, isStructured } from '../body/decode';
import type { Message, Properties } from '../message';
import { parseTime } from '../../base/time';
import { readBasicProperties } from './easynetq-properties';
import { exceptionLine, queueOrigin, type FailureSource } from './failure';
import { jsonBodyWith } from './json-body';

const envelopeSchema = v.object({
  Queue: v.nullish(v.string()),
  Exchange: v.string(),
  RoutingKey: v.string(),
  Exception: v.string(),
  Message: v.string(),
  DateTime: v.nullish(v.string()),
  BasicProperties: v.record(v.string(), v.unknown()),
});

type Envelope = v.InferOutput<typeof envelopeSchema>;

function readEnvelope({ body }: Message): Envelope | undefined {
  const json = jsonBodyWith(body, 'BasicProperties');
  return v.is(envelopeSchema, json) ? json : undefined;
}

/** The envelope does not say whether `Message` is text or base64. Undefined where the content does not either. */
function bodyOf({ Message: text }: Envelope, properties: Properties): Buffer | undefined {
  const decoded = Buffer.from(text, 'base64');
  // Bytes that were not UTF-8 have been replaced in the text.
  if (text === '' || decoded.toString('base64') !== text)
    return text.includes('\uFFFD') ? undefined : Buffer.from(text);
  const inner = decodeBody({ exchange: '', routingKey: '', properties, body: decoded });
  const isBinaryType = /octet-stream|proto|msgpack|cbor|bson|avro/i.test(properties.contentType ?? '');
  if (
    isStructured(inner.encoding.format) ||
    inner.encoding.compression ||
    /^<[?\w].*>\s*$/s.test(inner.text) ||
    isBinaryType
  )
    return decoded;
  return isJson(text) ? Buffer.from(text) : undefined;
}

function unwrapEnvelope(envelope: Envelope | undefined): Message | undefined {
  const properties = envelope && readBasicProperties(envelope.BasicProperties);
  const body = properties && bodyOf(envelope, properties);
  return body && { exchange: envelope.Exchange, routingKey: envelope.RoutingKey, properties, body };
}

/** EasyNetQ's error queue holds an envelope with the failed message inside. */
export const easyNetQ: FailureSource = {
  read(message) {
    const envelope = readEnvelope(message);
    if (!envelope) return undefined;
    const inner = unwrapEnvelope(envelope);
    return {
      // An envelope that cannot be unwrapped exactly is given no origin, so that it is never replayed.
      origin: inner && {
        ...queueOrigin(envelope.Queue ?? undefined),
        exchange: inner.exchange,
        routingKey: inner.routingKey,
      },
      obstacle: inner
        ? undefined
        : "The message inside EasyNetQ's envelope cannot be told exactly: it may be text or base64, or has been altered. Publish it by hand.",
      reason: 'exception',
      exception: exceptionLine(undefined, envelope.Exception),
      stackTrace: envelope.Exception,
      time: parseTime(envelope.DateTime ?? undefined),
    };
  },
  typeOf(message) {
    const type = readEnvelope(message)?.BasicProperties.Type;
    return typeof type === 'string' ? type : undefined;
  },
  unwrap: (message) => unwrapEnvelope(readEnvelope(message)),
  unwrapChange: "The message inside EasyNetQ's envelope is sent, not the envelope.",
};
