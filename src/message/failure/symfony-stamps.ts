import * as v from 'valibot';
import { parseTime } from '../../base/time';
import { memberOf, parsePhp, phpToJson, type PhpValue } from '../body/php';
import { withoutSlashes } from '../body/php-slashes';
import { asText, header } from '../headers';
import type { Message } from '../message';
import { parseJson } from './json-body';

// Symfony Messenger's stamps are in headers (its JSON serializer), or in the body with the message (its PHP one).

export const stampClass = (name: string): string => `Symfony\\Component\\Messenger\\Stamp\\${name}Stamp`;
export const stampHeaderPrefix = 'X-Message-Stamp-';

export interface PhpEnvelope {
  bytes: Buffer;
  root: PhpValue;
  stamps: PhpValue;
}

// A message is asked for its failure, its type and its reset in turn, and its body is parsed once for all.
const envelopes = new WeakMap<Buffer, PhpEnvelope | undefined>();

export function phpEnvelope({ body }: Message): PhpEnvelope | undefined {
  if (body[0] !== 0x4f && body[0] !== 0x54) return undefined;
  if (!envelopes.has(body)) envelopes.set(body, parseEnvelope(body));
  return envelopes.get(body);
}

function parseEnvelope(body: Buffer): PhpEnvelope | undefined {
  const bytes = withoutSlashes(body);
  if (!bytes?.includes('Symfony\\Component\\Messenger\\Envelope')) return undefined;
  try {
    const root = parsePhp(bytes);
    const stamps = memberOf(root, 'stamps');
    return stamps && { bytes, root, stamps };
  } catch {
    return undefined;
  }
}

/** The stamps of one class, oldest first. Those that do not fit the schema are left out. */
function stampsOf<T>(message: Message, name: string, schema: v.GenericSchema<unknown, T>): T[] {
  const inBody = memberOf(phpEnvelope(message)?.stamps, stampClass(name));
  const json = parseJson(
    inBody ? phpToJson(inBody) : asText(header(message, stampHeaderPrefix + stampClass(name))),
  );
  return (Array.isArray(json) ? json : []).flatMap((stamp) => {
    const result = v.safeParse(schema, stamp);
    return result.success ? [result.output] : [];
  });
}

const text = v.fallback(v.optional(v.string()), undefined);
const flattened = v.object({
  asString: text,
  traceAsString: text,
  file: text,
  line: v.fallback(v.number(), 0),
});
const errorSchema = v.object({
  exceptionClass: v.string(),
  exceptionMessage: v.string(),
  flattenException: v.fallback(v.optional(flattened), undefined),
});
const phpTime = v.pipe(
  v.object({ date: v.string(), timezone: v.string() }),
  v.transform(({ date, timezone }) => `${date} ${timezone === 'UTC' ? 'Z' : timezone}`),
);
const redeliverySchema = v.object({
  retryCount: v.number(),
  redeliveredAt: v.fallback(v.optional(v.union([v.string(), phpTime])), undefined),
});

export interface Stamps {
  error?: v.InferOutput<typeof errorSchema>;
  retries: number;
  time?: number;
  /** The transport in which it failed, once it has been sent to the failure transport. */
  failedIn?: string;
}

export function readStamps(message: Message): Stamps | undefined {
  if (
    !phpEnvelope(message) &&
    !message.properties.headers?.some(([name]) => name.startsWith(stampHeaderPrefix))
  )
    return undefined;
  const redeliveries = stampsOf(message, 'Redelivery', redeliverySchema);
  const [sent] = stampsOf(message, 'SentToFailureTransport', v.object({ originalReceiverName: v.string() }));
  return {
    error: stampsOf(message, 'ErrorDetails', errorSchema).at(-1),
    // The failure transport adds a stamp with a count of 0.
    retries: redeliveries.reduce((most, { retryCount }) => Math.max(most, retryCount), 0),
    time: parseTime(redeliveries.at(-1)?.redeliveredAt),
    failedIn: sent?.originalReceiverName,
  };
}
