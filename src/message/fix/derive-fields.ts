import { Problem } from '../../base/problem';
import { oneLine } from '../../base/wording';
import type { Change } from './changes';
import type { Edit } from './edit-types';
import { isCommonplace, type Value } from './values';

export const maxEdits = 100;

export const tooMany = (): Problem =>
  new Problem(`This edit changes more than ${maxEdits} places. Apply it in smaller steps.`);

function editAt(path: string, { before, after, to }: Change): Edit {
  if (to) return { kind: 'rename', path, to: to.name };
  if (!after) return { kind: 'unset', path };
  if (!before) return { kind: 'set', path, json: after.json, ifAbsent: true };
  const from = before.plain ?? before.json;
  if (before.type !== after.type || after.type === 'array')
    return { kind: 'set', path, json: after.json, from, retype: true };
  return { kind: 'set', path, json: after.plain ?? after.json, from };
}

function scalarsOf(value: Value): string[] {
  const entries = value.parts?.()?.entries;
  if (entries) return entries.flatMap(([, each]) => scalarsOf(each));
  const json = value.plain ?? value.json;
  return isCommonplace(json) ? [] : [json.replaceAll('"', '')];
}

/** Each message has a value of its own to move, and a `set` would give them all this one's. */
export function refuseMoves(changes: Change[]): void {
  const added = new Set(changes.flatMap(({ before, after }) => (after && !before ? scalarsOf(after) : [])));
  const moved = changes.find(
    ({ before, after }) => before && !after && scalarsOf(before).some((each) => added.has(each)),
  );
  if (moved) {
    throw new Problem(
      `The value of ${oneLine(moved.path, 80)} seems to have moved, and a fix can rename a field only where it is. ` +
        'If it is not a move, apply the removal and the addition one after the other.',
    );
  }
}

/** Edits for the changes, which leave out an array's index wherever they then still `work`. */
export function editsFor(changes: Change[], work: (edits: Edit[]) => boolean): Edit[] {
  const groups = new Map<string, { general: Edit; exact: Edit[] }>();
  for (const change of changes) {
    const general = editAt(change.anyItem, change);
    const key = JSON.stringify(general);
    const group = groups.get(key) ?? { general, exact: [] };
    group.exact.push(editAt(change.path, change));
    if (groups.set(key, group).size > maxEdits) throw tooMany();
  }
  const all = [...groups.values()];
  const generals = all.map(({ general }) => general);
  if (work(generals)) return generals;
  if (changes.length > maxEdits) throw tooMany();
  let chosen = all.map(({ exact }) => exact);
  for (const [at, general] of generals.entries()) {
    const attempt = chosen.with(at, [general]);
    if (work(attempt.flat())) chosen = attempt;
  }
  return chosen.flat();
}
