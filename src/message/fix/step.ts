import { maxJsonDepth, measureJson } from '../../base/json/layout';
import { Problem } from '../../base/problem';
import { oneLine } from '../../base/wording';
import { isJson } from '../body/decode';
import type { Message } from '../message';
import { WireWriter } from '../wire/writer';
import { bodyStep } from './body';
import type { Edit, RenameEdit } from './edit-types';
import { headerStep } from './headers';
import { parsePath } from './path';
import { propertyStep } from './properties';
import { replaceStep } from './replace';

/** Makes one edit. Returns the very message that it was given if nothing changes, and throws `Unfit`. */
export type Step = (message: Message) => Message;

function checkJson(json: string): void {
  if (measureJson(json).tooDeep)
    throw new Problem(`The value nests past the limit of ${maxJsonDepth} levels. Use a flatter one.`);
  if (isJson(json)) return;
  if (json.trim() === '') throw new Problem('The value is missing. For empty text, write "".');
  const shown = oneLine(json, 40);
  throw new Problem(
    /^\s*[[{"'“]/.test(json)
      ? `${shown} is not valid JSON. Close its brackets, and put names and text in straight double quotes.`
      : `${shown} is not a JSON value. Put text in double quotes: "${shown}".`,
  );
}

function checkNewName({ to }: RenameEdit, scope: string, rest: string): void {
  if (to === '') throw new Problem('The new name is missing. Give one, or remove the field instead.');
  if (to.startsWith(`${scope}.`))
    throw new Problem(`A field is renamed where it is. Give only its new last name, without "${scope}.".`);
  if (to === rest || (!to.includes('.') && rest.endsWith(`.${to}`) && scope !== 'headers'))
    throw new Problem(`The field is already called "${oneLine(to, 40)}". Give another name.`);
}

/** Throws a `Problem` for an edit that no message could take. */
export function compileStep(edit: Edit): Step {
  if (edit.kind === 'replace') {
    if (edit.text === '') throw new Problem('The text to replace is empty. Give the text to look for.');
    return replaceStep(edit);
  }
  const path = parsePath(edit.path);
  if (edit.kind === 'rename') checkNewName(edit, path.scope, path.rest);
  if (edit.kind === 'set') for (const json of [edit.json, edit.from ?? 'null']) checkJson(json);
  if (path.scope === 'properties') return propertyStep(edit, path.rest);
  if (path.scope === 'body') return bodyStep(edit, path.rest);
  // Either may become a header's name, whose length the wire limits.
  if (edit.kind !== 'unset') new WireWriter().shortString(edit.kind === 'rename' ? edit.to : path.rest);
  return headerStep(edit, path.rest);
}
