import { describeError, Problem } from '../base/problem';
import { checkEdit, parseSet, type Edit } from '../message/fix/edits';
import { UsageProblem, type Flags } from './flags';

function parseRename(text: string): Edit {
  const at = text.lastIndexOf('=');
  if (at < 0) throw new Problem('Write the path and the new name, as in body.curency=currency.');
  return { kind: 'rename', path: text.slice(0, at), to: text.slice(at + 1) };
}

/** The edits that the flags ask for, in their order. */
export function editsFrom({ edits: given = [] }: Flags): Edit[] | undefined {
  const edits = given.flatMap(([flag, value], index): Edit[] => {
    const [before, after] = [given[index - 1], given[index + 1]];
    try {
      if (flag === 'with-text' && before?.[0] === 'replace-text') return [];
      if (flag === 'with-text') throw new Problem('Put it right after a -replace-text.');
      let edit: Edit;
      if (flag === 'set') edit = parseSet(value);
      else if (flag === 'unset') edit = { kind: 'unset', path: value };
      else if (flag === 'rename') edit = parseRename(value);
      else if (after?.[0] === 'with-text') edit = { kind: 'replace', text: value, by: after[1] };
      else throw new Problem('Follow it with -with-text.');
      checkEdit(edit);
      return [edit];
    } catch (error) {
      throw new UsageProblem(`-${flag}: ${describeError(error)}`);
    }
  });
  return edits.length > 0 ? edits : undefined;
}
