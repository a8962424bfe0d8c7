import { isField, plainFields } from '../../message/filter/fields';
import { fieldsIn } from '../../sources/completion';
import type { Entry } from '../../sources/snapshot';
import { Steps } from '../common/steps';

/** Offers the fields that a sample of the messages has, other than those that are `shown` already. */
export function pickField(title: string, entries: Entry[], shown: string[]): Promise<string> {
  let fields: string[] = [];
  return Steps.run(title, (steps) =>
    steps.pick({
      placeholder: 'Choose a field, or type one such as body.customer.id',
      async options() {
        const found = await fieldsIn(entries);
        fields = [...found, ...plainFields.filter((field) => /^(routingKey|exchange|reason)$/.test(field))];
        return fields
          .filter((field) => !shown.includes(field))
          .map((field) => ({ value: field, label: field, group: /^(\w+)\./.exec(field)?.[1] ?? 'message' }));
      },
      typed: (text) =>
        isField(text) && !fields.includes(text) ? [{ value: text, label: text, icon: 'edit' }] : [],
    }),
  );
}
