import { compactJson } from '../../base/json/layout';
import { Problem } from '../../base/problem';
import { oneLine } from '../../base/wording';
import { isJson } from '../body/decode';
import type { Edit } from './edit-types';
import { compileStep } from './step';

export type { Edit };

/** Throws a `Problem` for a path or a value that no message could take. */
export function checkEdit(edit: Edit): void {
  compileStep(edit);
}

/** Reads `body.currency="EUR"`. */
export function parseSet(text: string): Edit {
  // Both a name and a value may have an equals sign in them.
  const signs = [...text.matchAll(/=/g)].map(({ index }) => index);
  const at = signs.find((index) => isJson(text.slice(index + 1))) ?? signs[0];
  if (at === undefined)
    throw new Problem(`"${oneLine(text, 60)}" has no value. Write PATH=JSON, such as 'body.currency="EUR"'.`);
  const edit: Edit = { kind: 'set', path: text.slice(0, at).trim(), json: text.slice(at + 1).trim() };
  if (/^\p{L}/u.test(edit.json) && !isJson(edit.json)) {
    const [path, value] = [oneLine(edit.path, 80), oneLine(edit.json, 40)];
    throw new Problem(
      `${value} is not a JSON value. Put text in double quotes, and keep them from the shell: '${path}="${value}"'.`,
    );
  }
  checkEdit(edit);
  return edit;
}

const shown = (json: string): string => oneLine(compactJson(json), 80);
const quoted = (text: string): string => oneLine(JSON.stringify(text), 80);

export function describeEdit(edit: Edit): string {
  if (edit.kind === 'replace') {
    const end = edit.atStart ? 'start' : edit.atEnd && 'end';
    const what = end ? `${quoted(edit.text)} at the ${end} of` : `every ${quoted(edit.text)} in`;
    return edit.by === '' ? `Remove ${what} the body.` : `Replace ${what} the body with ${quoted(edit.by)}.`;
  }
  const path = oneLine(edit.path);
  if (edit.kind === 'unset') return `Remove ${path}.`;
  if (edit.kind === 'rename') return `Rename ${path} to ${quoted(edit.to)}.`;
  if (edit.from !== undefined) return `Change ${path} from ${shown(edit.from)} to ${shown(edit.json)}.`;
  return `Set ${path} to ${shown(edit.json)}${edit.ifAbsent ? ' where it is missing' : ''}.`;
}
