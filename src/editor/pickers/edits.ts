import { oneLine } from '../../base/wording';
import { valuesReader } from '../../message/filter/facets';
import { checkEdit, type Edit } from '../../message/fix/edits';
import { fieldsIn } from '../../sources/completion';
import type { Entry } from '../../sources/snapshot';
import type { Option, Steps } from '../common/steps';

const kinds: Option<Edit['kind']>[] = [
  { value: 'set', label: 'Set a Field…', description: 'of the body, or a header or property', icon: 'edit' },
  { value: 'unset', label: 'Remove a Field…', icon: 'remove' },
  { value: 'rename', label: 'Rename a Field…', icon: 'symbol-field' },
  { value: 'replace', label: 'Replace Text in the Body…', icon: 'replace-all' },
];

function askPath(steps: Steps, entries: Entry[]): Promise<string> {
  let fields: string[] = [];
  const example = (field: string): string | undefined =>
    entries[0] && oneLine(valuesReader(field)(entries[0]).join(', '), 60);
  return steps.pick({
    placeholder: 'Choose a field, or type one such as body.customer.id',
    async options() {
      fields = await fieldsIn(entries);
      return fields.map((field) => ({
        value: field,
        label: field,
        description: example(field),
        group: field.split('.', 1)[0],
      }));
    },
    typed: (text) =>
      /^(body|headers|properties)\../.test(text) && !fields.includes(text)
        ? [{ value: text, label: text, icon: 'edit' }]
        : [],
  });
}

/** Asks for the one text that an edit still lacks, until the edit is valid. */
async function complete(steps: Steps, prompt: string, editWith: (text: string) => Edit): Promise<Edit> {
  return editWith(await steps.input({ prompt, check: (text) => void checkEdit(editWith(text)) }));
}

/** @param entries Suggest the fields. */
export async function askEdit(steps: Steps, entries: Entry[]): Promise<Edit> {
  const kind = await steps.pick({ placeholder: 'What should change in each message?', options: kinds });
  if (kind === 'replace') {
    const text = await steps.input({
      prompt: 'The text to replace, exactly as the body has it.',
      check: (typed) => void checkEdit({ kind, text: typed, by: '' }),
    });
    return complete(steps, 'The text to put in its place.', (by) => ({ kind, text, by }));
  }
  const path = await askPath(steps, entries);
  if (kind === 'set')
    return complete(
      steps,
      `The new value of ${path}, as JSON: "EUR" with its quotes, 12.5, true or null.`,
      (json) => ({ kind, path, json }),
    );
  if (kind === 'rename') return complete(steps, `The new name of ${path}.`, (to) => ({ kind, path, to }));
  checkEdit({ kind, path });
  return { kind, path };
}
