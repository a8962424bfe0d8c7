import { readFile } from 'node:fs/promises';
import { basename } from 'node:path';
import * as v from 'valibot';
import { fromBase64 } from '../../message/body/encode';
import { systemCode } from '../../base/problem';
import { shortText } from '../format/schema';
import { checkedMessage, type MessageFormat } from '../input/saved-message';
import { validate } from '../input/validate';
import { propertyEntries, readForeignProperties } from './properties';

const goName = (name: string): string => name.charAt(0).toUpperCase() + name.slice(1).replace(/Id$/, 'ID');

const schema = v.object({
  ...propertyEntries(goName),
  Exchange: shortText,
  RoutingKey: shortText,
  Body: v.nullable(v.string()),
});

export const rabtap: MessageFormat = {
  // EasyNetQ's error envelope has the same route names, and is a body.
  recognises: (names) =>
    names.includes('Headers') && (names.includes('RoutingKey') || names.includes('DeliveryMode')),
  async read(document, node, path) {
    const file = validate(schema, document, node, ['Headers']);
    let body = document.at(node, () => fromBase64(file.Body ?? '', '"Body"'));
    if (body.length === 0 && /^rabtap-\d+\.json$/.test(basename(path))) {
      const bodyPath = path.replace(/json$/, 'dat');
      body = await readFile(bodyPath).catch((error: unknown) => {
        if (systemCode(error) !== 'ENOENT') throw error;
        throw document.problem(
          node,
          `The body is missing. Put ${basename(bodyPath)} beside this file; an empty one, if the body is empty.`,
        );
      });
    }
    const properties = readForeignProperties(document, node, goName, true);
    const message = { exchange: file.Exchange, routingKey: file.RoutingKey, properties, body };
    return { message: checkedMessage(document, node, message), hasRoute: true };
  },
};
