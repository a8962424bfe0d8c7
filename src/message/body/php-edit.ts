import type { PhpMember, PhpValue } from './php';

function* valuesIn(value: PhpValue): Generator<PhpValue> {
  yield value;
  if (value.kind === 'members') for (const member of value.members) yield* valuesIn(member.value);
}

/**
 * Cuts members out of one array of a serialised value. No other byte changes, but for the array's count and the
 * numbers of later references. Undefined if what is left refers to what is cut, or its references cannot be counted.
 */
export function withoutMembers(
  bytes: Buffer,
  root: PhpValue,
  array: PhpValue,
  unwanted: (member: PhpMember) => boolean,
): Buffer | undefined {
  if (array.kind !== 'members' || array.className !== undefined) return undefined;
  const cuts = array.members.filter(unwanted);
  const edits = [
    { start: array.start, end: array.membersAt, text: `a:${array.members.length - cuts.length}:{` },
    ...cuts.map(({ start, value }) => ({ start, end: value.end, text: '' })),
  ];
  const values = [...valuesIn(root)];
  const hasCustom = values.some(({ kind }) => kind === 'custom');
  for (const value of values) {
    if (cuts.some((cut) => cut.start <= value.start && value.end <= cut.value.end)) continue;
    if (value.kind === 'custom' && /[;{][rR]:\d+;/.test(value.data.toString('latin1'))) return undefined;
    if (value.kind !== 'reference') continue;
    const { target, start, end } = value;
    const before = cuts.map((cut) => cut.value).filter(({ slot }) => slot <= target);
    if (hasCustom || before.some(({ nextSlot }) => target < nextSlot)) return undefined;
    const fewer = before.reduce((sum, { slot, nextSlot }) => sum + nextSlot - slot, 0);
    edits.push({ start: start + 2, end: end - 1, text: String(target - fewer) });
  }
  const parts: Buffer[] = [];
  let at = 0;
  for (const { start, end, text } of edits.sort((a, b) => a.start - b.start)) {
    parts.push(bytes.subarray(at, start), Buffer.from(text));
    at = end;
  }
  return Buffer.concat([...parts, bytes.subarray(at)]);
}
