import { basename } from 'node:path';
import * as v from 'valibot';
import { fromBase64 } from '../../message/body/encode';
import { member } from '../../base/json/document';
import { systemCode } from '../../base/problem';
import { shortText } from '../format/schema';
import { readBody } from '../input/limits';
import { checkedMessage, countKnown, type MessageFormat } from '../input/saved-message';
import { inFile } from '../input/text';
import { validate } from '../input/validate';
import { unwrapFirehose } from './firehose';
import { pascalCase, propertyEntries, readForeignProperties } from './properties';

const goName = (name: string): string => pascalCase(name).replace(/Id$/, 'ID');

const schema = v.object({
  ...propertyEntries(goName),
  Exchange: shortText,
  RoutingKey: shortText,
  Body: v.nullish(v.string()),
});

export const isRabtapName = (path: string): boolean => /^rabtap-\d+\.json$/.test(basename(path));

export const rabtap: MessageFormat = {
  // Hosepipe's properties have no route, and EasyNetQ's error envelope has a route but no properties.
  recognises: (names) =>
    countKnown(names, ['Exchange', 'RoutingKey']) === 2 &&
    (countKnown(names, ['Headers', 'Body']) === 2 || countKnown(names, Object.keys(schema.entries)) >= 6),
  async read(document, node, path) {
    const file = validate(schema, document, node, ['Headers']);
    let body = document.at(node, () => fromBase64(file.Body ?? '', '"Body"'));
    if (body.length === 0 && isRabtapName(path)) {
      const bodyPath = path.replace(/json$/, 'dat');
      body = await readBody(bodyPath).catch((error: unknown) => {
        if (systemCode(error) !== 'ENOENT') throw inFile(bodyPath, error);
        throw document.problem(
          node,
          `The body is missing. Put ${basename(bodyPath)} beside this file; an empty one, if the body is empty.`,
        );
      });
    } else if (file.Body === undefined) throw document.problem(node, '"Body" is missing.');
    const { Exchange: exchange, RoutingKey: routingKey } = file;
    const traced = unwrapFirehose(document, { exchange, routingKey, headers: member(node, 'Headers'), body });
    if (traced) return traced;
    const properties = readForeignProperties(document, node, goName, true);
    const message = { exchange, routingKey, properties, body };
    return { message: checkedMessage(document, node, message), hasRoute: true };
  },
};
