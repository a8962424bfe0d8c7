import * as v from 'valibot';
import { fromBase64 } from '../../message/body/encode';
import { member } from '../../base/json/document';
import { snakeCase } from '../../message/wire/layout';
import { decodeText } from '../../message/wire/text';
import { formatNumber } from '../../base/wording';
import { shortText } from '../format/schema';
import { checkedMessage, countKnown, type MessageFormat } from '../input/saved-message';
import { validate } from '../input/validate';
import { propertyEntries, readForeignProperties } from './properties';

const schema = v.object({
  payload: v.string(),
  payload_encoding: v.picklist(['string', 'base64']),
  payload_bytes: v.optional(v.number()),
  exchange: shortText,
  routing_key: shortText,
  properties: v.unknown(),
});
const propertiesSchema = v.strictObject(propertyEntries(snakeCase));

const replyNames = [...Object.keys(schema.entries), 'redelivered', 'message_count'];

/** The first columns of `rabbitmqadmin get`, in its formats `table`, `tsv`, `long` and `kvp`. */
const textLayouts = [
  /^\| +routing_key +\| +exchange +\| +message_count +\|/m,
  /^routing_key\texchange\tmessage_count\t/m,
  /^ *routing_key: .*\r?\n *exchange:.*\r?\n *message_count: /m,
  /^routing_key="[^"]*" exchange="[^"]*" message_count="/m,
];

export const isRabbitmqadminText = (head: string): boolean => textLayouts.some((layout) => layout.test(head));

const notUtf8 = 'Not UTF-8, base64 is: ';

/** A reply of the management API's `/get`, which is also what `rabbitmqadmin -f raw_json` prints. */
export const managementGet: MessageFormat = {
  recognises: (names) =>
    (countKnown(names, ['payload_encoding', 'payload_bytes']) > 0 && countKnown(names, replyNames) >= 4) ||
    // With the names sorted, a long payload hides those after it.
    names.join() === 'exchange,message_count,payload',
  read(document, node) {
    const file = validate(schema, document, node, ['headers']);
    const payload = member(node, 'payload') ?? node;
    const body = document.at(payload, () =>
      file.payload_encoding === 'base64' ? fromBase64(file.payload, '"payload"') : Buffer.from(file.payload),
    );
    if (body.length < (file.payload_bytes ?? 0)) {
      throw document.problem(
        payload,
        `The body is truncated: it has ${formatNumber(body.length)} of ${formatNumber(file.payload_bytes ?? 0)} bytes. ` +
          'Get the message again without "truncate" or, if you edited it, correct "payload_bytes".',
      );
    }
    const given = member(node, 'properties');
    // The API writes an empty set of properties as [].
    if (given && given.type !== 'null' && (given.type !== 'array' || given.children?.length)) {
      validate(propertiesSchema, document, given, ['headers']);
    }
    const properties = readForeignProperties(document, given, snakeCase, false);
    for (const [, field] of properties.headers ?? []) {
      if (field.type !== 'string' || !field.value.startsWith(notUtf8)) continue;
      const bytes = Buffer.from(field.value.slice(notUtf8.length), 'base64');
      field.value = decodeText(bytes, 0, bytes.length);
    }
    const message = { exchange: file.exchange, routingKey: file.routing_key, properties, body };
    return { message: checkedMessage(document, node, message), hasRoute: true };
  },
};
