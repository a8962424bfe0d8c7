import type { ReplaceEdit } from './edit-types';
import { firstHunks, tokensAfter, tokensBefore, withContext, type Hunk } from './hunks';

const maxHunks = 2000;
const widths = [0, 1, 2, 4, 8, 16, 32];

const isWord = (token: string): boolean => /^[\p{L}\p{N}_]/u.test(token);

/**
 * What names the changed value and shows where it ends, such as `<currency>` and `</currency>`.
 * More than that would take in neighbouring values, which differ in other messages.
 */
function contextOf(text: string, { start, end }: Hunk, extra: number): [number, number] {
  const before = tokensBefore(text, start).reverse();
  const word = before.findIndex(isWord);
  const isLabel = word >= 0 && !/^\d|\d{3}/.test(before[word] ?? '');
  const left = before.slice(0, (isLabel ? word + 2 : 1) + extra);
  const after = tokensAfter(text, end);
  const right = after.slice(0, (/^<\/[^\s>]+>/.test(after.join('')) ? after.indexOf('>') + 1 : 1) + extra);
  return [left.join('').length, right.join('').length];
}

/** Replacements that may turn one text into the other, with more context at each attempt. */
export function* replacements(before: string, after: string): Generator<ReplaceEdit[]> {
  const hunks = firstHunks(before, after, maxHunks);
  for (const extra of widths) {
    const edits = withContext(hunks, (hunk) => contextOf(before, hunk, extra)).map(
      ({ start, end, newStart, newEnd }): ReplaceEdit => ({
        kind: 'replace',
        text: before.slice(start, end),
        by: after.slice(newStart, newEnd),
        required: true,
        ...(hunks[0]?.start === 0 && start === 0 && { atStart: true }),
        ...(hunks.at(-1)?.end === before.length && end >= before.length && { atEnd: true }),
      }),
    );
    yield [...new Map(edits.map((edit) => [JSON.stringify(edit), edit])).values()];
  }
}
