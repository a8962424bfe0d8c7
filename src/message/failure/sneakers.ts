import * as v from 'valibot';
import { parseTime } from '../../base/time';
import { asText, header } from '../headers';
import { stringField, type Field, type Message, type Properties, type Table } from '../message';
import { maxHeaderDepth, propertyOrder, snakeCase } from '../wire/layout';
import { broker } from './broker';
import { exceptionLine, type FailureSource } from './failure';
import { parseJson } from './json-body';

const infoSchema = v.object({
  error: v.nullish(v.string()),
  error_class: v.nullish(v.string()),
  error_message: v.nullish(v.string()),
  backtrace: v.nullish(v.union([v.array(v.string()), v.string()])),
  num_attempts: v.number(),
  failed_at: v.nullish(v.string()),
  properties: v.record(v.string(), v.unknown()),
});

function readInfo(message: Message): v.InferOutput<typeof infoSchema> | undefined {
  const json = parseJson(asText(header(message, 'retry_info')));
  return v.is(infoSchema, json) ? json : undefined;
}

/** JSON has lost the wire types, so each value gets the one that Ruby's client would give it. */
function toField(value: unknown, depth: number): Field {
  if (typeof value === 'string') return stringField(value);
  if (typeof value === 'boolean') return { type: 'bool', value };
  if (typeof value === 'bigint' || Number.isSafeInteger(value))
    return { type: 'int64', value: BigInt.asIntN(64, BigInt(value as number)) };
  if (typeof value === 'number') return { type: 'double', value };
  if (typeof value !== 'object' || value === null || depth >= maxHeaderDepth) return { type: 'void' };
  if (Array.isArray(value)) return { type: 'array', value: value.map((item) => toField(item, depth + 1)) };
  return { type: 'table', value: toTable(value, depth + 1) };
}

const toTable = (object: object, depth: number): Table =>
  Object.entries(object).map(([name, value]) => [name, toField(value, depth)]);

/** The message as its consumer had it, with the broker's record of its deaths. */
function asConsumed(message: Message, recorded: Record<string, unknown>): Message {
  const properties: Properties = {};
  for (const name of propertyOrder) {
    const value = recorded[snakeCase(name)];
    if (value === undefined || value === null) continue;
    if (name === 'headers') properties.headers = typeof value === 'object' ? toTable(value, 1) : [];
    else if (name === 'timestamp') {
      const seconds = typeof value === 'string' ? (parseTime(value) ?? NaN) / 1000 : Number(value);
      if (Number.isSafeInteger(seconds) && seconds >= 0) properties.timestamp = BigInt(seconds);
    } else if (name === 'deliveryMode' || name === 'priority') properties[name] = Number(value);
    else if (typeof value === 'string') properties[name] = value;
  }
  return { ...message, properties };
}

/** Sneakers' max-retry handler publishes the body anew, with the original properties as JSON in `retry_info`. */
export const sneakers: FailureSource = {
  read(message) {
    const info = readInfo(message);
    if (!info) return undefined;
    const exception = exceptionLine(
      info.error_class ?? undefined,
      info.error_message ?? info.error ?? undefined,
    );
    return {
      origin: broker.read?.(asConsumed(message, info.properties), undefined)?.origin,
      reason: 'exception',
      exception,
      stackTrace: info.backtrace ? [exception, info.backtrace].flat().join('\n') : undefined,
      attempts: info.num_attempts,
      time: parseTime(info.failed_at ?? undefined),
    };
  },
  owns: (name, message) => name === 'retry_info' && readInfo(message) !== undefined,
  unwrap(message) {
    const info = readInfo(message);
    if (!info) return undefined;
    const { properties } = asConsumed(message, info.properties);
    // Sneakers counts tries by x-death, whose wire types are lost here anyway.
    const own = properties.headers?.filter(([name]) => !broker.owns?.(name, message)) ?? [];
    const outer =
      message.properties.headers?.filter(([name]) => !own.some(([other]) => other === name)) ?? [];
    return { ...message, properties: { ...properties, headers: [...own, ...outer] } };
  },
  unwrapChange: "The properties and headers that Sneakers recorded in retry_info replace the message's own.",
};
