import * as v from 'valibot';
import { compressions } from '../../message/body/compression';
import { bodyFormats } from '../../message/body/decode';
import { documented } from '../input/validate';

// One definition checks files when they are read and gives the editor its completions and hovers.

export const shortText = v.pipe(v.string(), v.maxBytes(255 * 3));
export const octet = v.pipe(v.number(), v.integer(), v.minValue(0), v.maxValue(255));
export const expiration = v.pipe(v.string(), v.regex(/^\d+$/, 'milliseconds as text, such as "60000"'));

/** `null` is the same as leaving it out. */
const unsettable = <T>(
  schema: v.GenericSchema<T>,
  description: string,
): v.OptionalSchema<v.GenericSchema<T | null>, undefined> => documented(v.nullable(schema), description);

const propertiesSchema = v.strictObject({
  contentType: unsettable(shortText, 'The MIME type of the body, such as application/json.'),
  contentEncoding: unsettable(shortText, 'Tells consumers how the body is encoded, such as gzip.'),
  deliveryMode: unsettable(octet, '2 survives a broker restart; 1 need not.'),
  priority: unsettable(octet, 'Higher goes first, on a priority queue.'),
  correlationId: unsettable(shortText, 'Ties a reply to its request.'),
  replyTo: unsettable(shortText, 'Where a reply should go.'),
  expiration: unsettable(expiration, 'Milliseconds to live, as text. It starts again on every publish.'),
  messageId: unsettable(shortText, "The application's id for the message."),
  timestamp: unsettable(
    v.union([v.string(), v.number()]),
    'A time with its zone, such as 2026-01-31T14:02:00Z, or seconds since 1970.',
  ),
  type: unsettable(shortText, "The application's name for this kind of message."),
  userId: unsettable(shortText, 'The user who published it. The broker checks this.'),
  appId: unsettable(shortText, 'The application that published it.'),
  clusterId: unsettable(shortText, 'Reserved by AMQP.'),
});

const sourceSchema = v.object({
  connection: v.optional(v.string()),
  vhost: v.optional(v.string()),
  queue: v.optional(v.string()),
  position: v.optional(v.number()),
  readAt: v.optional(v.string()),
});
export type MessageSource = v.InferOutput<typeof sourceSchema>;

const targetSchema = v.strictObject({ connection: v.string(), vhost: v.optional(v.string()) });
export type MessageTarget = v.InferOutput<typeof targetSchema>;

export const messageFileSchema = v.strictObject({
  $schema: v.optional(v.string()),
  summary: documented(v.string(), 'Why the message failed. For reading only; never published.'),
  version: documented(v.literal(1), 'The version of this file format.'),
  source: documented(sourceSchema, 'Where the message was read. For reading only; never published.'),
  target: documented(targetSchema, 'Where the editor publishes the message. Without it, you are asked.'),
  exchange: unsettable(shortText, 'The exchange to publish to. "" is the default exchange.'),
  routingKey: unsettable(shortText, 'The routing key. On the default exchange, the name of a queue.'),
  properties: unsettable(propertiesSchema, 'The AMQP properties.'),
  headers: unsettable(
    v.record(v.string(), v.unknown()),
    'Plain JSON values. For an exact wire type, write {"$int64": 12} or {"$timestamp": "2026-01-31T14:02:00Z"}.',
  ),
  body: v.pipe(
    v.unknown(),
    v.description('A string is sent as text. Any other value is sent as compact JSON.'),
  ),
  bodyEncoding: documented(
    v.strictObject({
      format: documented(v.picklist(bodyFormats), 'What "body" is turned into. base64 is for any bytes.'),
      charset: documented(v.string(), 'The charset of text and JSON. The default is UTF-8.'),
      byteOrderMark: documented(v.boolean(), 'Whether text and JSON begin with a byte-order mark.'),
      compression: documented(v.picklist(compressions), 'Applied last.'),
      messageType: documented(v.string(), 'For protobuf: the type, with its package.'),
      note: documented(
        v.string(),
        'Why the body is not decoded further, or may be misread. For reading only.',
      ),
    }),
    'How "body" becomes the bytes that are published.',
  ),
  originalBody: documented(
    v.strictObject({ checksum: v.string(), base64: v.string() }),
    'The exact bytes of the body. They are published unless "body" or "bodyEncoding" was edited.',
  ),
});
