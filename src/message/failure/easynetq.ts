import * as v from 'valibot';
import { parseExact } from '../../base/json/document';
import { measureJson } from '../../base/json/layout';
import type { Message } from '../message';
import { parseTime } from '../../base/time';
import { readBasicProperties } from './easynetq-properties';
import { exceptionLine, queueOrigin, type FailureSource } from './failure';

const envelopeSchema = v.object({
  Queue: v.nullish(v.string()),
  Exchange: v.string(),
  RoutingKey: v.string(),
  Exception: v.string(),
  Message: v.string(),
  DateTime: v.nullish(v.string()),
  BasicProperties: v.record(v.string(), v.unknown()),
});

function readEnvelope({ body }: Message): v.InferOutput<typeof envelopeSchema> | undefined {
  if (!body.includes('"BasicProperties"')) return undefined;
  const text = body.toString();
  try {
    return measureJson(text).tooDeep ? undefined : v.parse(envelopeSchema, parseExact(text));
  } catch {
    return undefined;
  }
}

function unwrap(message: Message): Message | undefined {
  const envelope = readEnvelope(message);
  const properties = envelope && readBasicProperties(envelope.BasicProperties);
  if (!properties) return undefined;
  const { Exchange: exchange, RoutingKey: routingKey } = envelope;
  return { exchange, routingKey, properties, body: Buffer.from(envelope.Message) };
}

/** EasyNetQ's error queue holds an envelope with the failed message inside. */
export const easyNetQ: FailureSource = {
  read(message) {
    const envelope = readEnvelope(message);
    if (!envelope) return undefined;
    const inner = unwrap(message);
    return {
      // An envelope that cannot be unwrapped exactly is given no origin, so that it is never replayed.
      origin: inner && {
        ...queueOrigin(envelope.Queue ?? undefined),
        exchange: inner.exchange,
        routingKey: inner.routingKey,
      },
      reason: 'exception',
      exception: exceptionLine(undefined, envelope.Exception),
      stackTrace: envelope.Exception,
      time: parseTime(envelope.DateTime ?? undefined),
    };
  },
  owns: () => false,
  unwrap,
};
