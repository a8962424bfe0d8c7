import * as v from 'valibot';
import { JsonDocument, member } from '../base/json/document';
import type { AckRule } from '../message/rules';
import { inFile, readTextFile } from './input/text';
import { documented, validate } from './input/validate';

const conditionSchema = v.strictObject({
  key: v.pipe(v.string(), v.description('A member of the JSON body, at any depth.')),
  value: v.pipe(v.unknown(), v.description('The value it must have, of the same JSON type.')),
});

const ruleSchema = v.strictObject({
  routingKey: v.pipe(v.string(), v.description("The message's routing key, exactly.")),
  containsString: documented(v.string(), 'Text that the decoded body must contain.'),
  contains: documented(v.array(conditionSchema), 'Values that the JSON body must have, all of them.'),
  all: documented(v.boolean(), 'Ack every match. By default an entry acks only its first.'),
});

export const rulesSchema = v.strictObject({
  $schema: v.optional(v.string()),
  messages: v.pipe(v.array(ruleSchema), v.description('Each entry acks the first message that it matches.')),
});

export async function readRulesFile(path: string): Promise<AckRule[]> {
  try {
    const document = new JsonDocument(await readTextFile(path));
    validate(rulesSchema, document, document.root, ['value']);
    // Read again from the text, which keeps large integers exact.
    return document.value(member(document.root, 'messages')) as AckRule[];
  } catch (error) {
    throw inFile(path, error);
  }
}
