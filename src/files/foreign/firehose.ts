import type { Node } from 'jsonc-parser';
import * as v from 'valibot';
import { member, type JsonDocument } from '../../base/json/document';
import { snakeCase } from '../../message/wire/layout';
import { shortText } from '../format/schema';
import { checkedMessage, type SavedMessage } from '../input/saved-message';
import { validate } from '../input/validate';
import { propertyEntries, readForeignProperties } from './properties';

const schema = v.object({
  exchange_name: shortText,
  routing_keys: v.array(shortText),
  properties: v.nullish(v.object(propertyEntries(snakeCase))),
});

/** The broker's firehose copies a message's body, and puts its route and properties in the copy's headers. */
export function unwrapFirehose(
  document: JsonDocument,
  record: { exchange: string; routingKey: string; headers: Node | undefined; body: Buffer },
): SavedMessage | undefined {
  const { headers, body } = record;
  if (record.exchange !== 'amq.rabbitmq.trace' || !headers || !member(headers, 'exchange_name'))
    return undefined;
  const traced = validate(schema, document, headers, ['headers']);
  // The keys after the first came from CC and BCC.
  const [routingKey = ''] = traced.routing_keys;
  const properties = readForeignProperties(document, member(headers, 'properties'), snakeCase, false);
  return {
    message: checkedMessage(document, headers, {
      exchange: traced.exchange_name,
      routingKey,
      properties,
      body,
    }),
    hasRoute: true,
    caveat: record.routingKey.startsWith('deliver.')
      ? 'The firehose records a message at its publish and at each delivery, so some may be here more than once.'
      : undefined,
  };
}
