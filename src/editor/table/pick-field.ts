import { jsonPaths } from '../../base/json/lookup';
import { fieldNames } from '../../message/filter/facets';
import type { Entry } from '../../sources/snapshot';
import { Steps } from '../common/steps';

const sampleSize = 200;

/** Offers the header, property and body fields that a sample of the messages has. */
export function pickColumn(entries: Entry[], shown: string[]): Promise<string> {
  const fields = new Set<string>();
  for (let at = 0; at < entries.length; at += Math.ceil(entries.length / sampleSize)) {
    const content = entries[at]?.content();
    if (!content) continue;
    const json = content.interpreted ?? (content.isJson ? content.body : undefined);
    const inBody = json && json.length < 100_000 ? jsonPaths(JSON.parse(json), 'body') : [];
    for (const field of [...inBody, ...fieldNames(content)]) fields.add(field);
  }
  const options = [...fields]
    .filter((field) => field.includes('.') && !shown.includes(field))
    .sort()
    .map((field) => ({ value: field, label: field, group: field.split('.', 1)[0] }));
  return Steps.run('Add Column', (steps) =>
    steps.pick({
      placeholder: 'Choose a field, or type one such as body.customer.id',
      options,
      typed: (text) =>
        /^(body|headers)\../.test(text) && !fields.has(text)
          ? [{ value: text, label: text, icon: 'edit' }]
          : [],
    }),
  );
}
