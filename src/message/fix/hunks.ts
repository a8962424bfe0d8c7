import { difference } from '../../base/json/splice';

/** A stretch of one text, and what stands in its place in another. */
export interface Hunk {
  start: number;
  end: number;
  newStart: number;
  newEnd: number;
}

/** A word, a number such as 19.95, an id with hyphens, or any other one character. */
const token = /[\p{L}\p{N}_]+(?:[.-][\p{L}\p{N}_]+)*|[^]/gu;

const reach = 1000;
const maxTokensApart = 200;
const tokensInStep = 4;

export const tokensAfter = (text: string, at: number): string[] =>
  text.slice(at, at + reach).match(token) ?? [];

export const tokensBefore = (text: string, at: number, from = 0): string[] =>
  text.slice(Math.max(from, at - reach), at).match(token) ?? [];

const lengthOf = (tokens: string[], count: number): number => tokens.slice(0, count).join('').length;

/** How much of each text to pass over until they agree again. */
function skipped(old: string[], fresh: string[]): [number, number] | undefined {
  const agree = (x: number, y: number): boolean => {
    for (let step = 0; step < tokensInStep; step++) if (old[x + step] !== fresh[y + step]) return false;
    return x <= old.length && y <= fresh.length;
  };
  for (let apart = 1; apart <= maxTokensApart; apart++)
    for (let x = 0; x <= apart; x++)
      if (agree(x, apart - x)) return [lengthOf(old, x), lengthOf(fresh, apart - x)];
  return undefined;
}

/** The differences, in whole tokens. It looks only a short way ahead, so that a huge body costs one pass. */
function* hunksOf(before: string, after: string): Generator<Hunk> {
  for (let end = 0, newEnd = 0; ;) {
    let same = 0;
    while (end + same < before.length && before[end + same] === after[newEnd + same]) same++;
    if (end + same === before.length && newEnd + same === after.length) return;
    const shared = tokensBefore(before, end + same, end);
    // The last two may be the beginning of the token that differs, as "19" and "." are of "19.95".
    const back = lengthOf(shared.slice(-2), 2);
    let [start, newStart] = [end + same - back, newEnd + same - back];
    const [old, fresh] = [tokensAfter(before, start), tokensAfter(after, newStart)];
    while (old[0] !== undefined && old[0] === fresh[0]) {
      start += old.shift()?.length ?? 0;
      newStart += fresh.shift()?.length ?? 0;
    }
    const lengths = skipped(old, fresh);
    if (!lengths) {
      const tail = before.length - start - difference(before.slice(start), after.slice(newStart)).end;
      yield { start, end: before.length - tail, newStart, newEnd: after.length - tail };
      return;
    }
    [end, newEnd] = [start + lengths[0], newStart + lengths[1]];
    yield { start, end, newStart, newEnd };
  }
}

/** The hunks with some of the text around them. Those that then overlap become one. */
export function withContext(hunks: Hunk[], context: (hunk: Hunk) => [left: number, right: number]): Hunk[] {
  const wider: Hunk[] = [];
  for (const hunk of hunks) {
    const [left, right] = context(hunk);
    const previous = wider.at(-1);
    const ends = { end: hunk.end + right, newEnd: hunk.newEnd + right };
    if (previous && hunk.start - left < previous.end) Object.assign(previous, ends);
    else wider.push({ start: hunk.start - left, newStart: hunk.newStart - left, ...ends });
  }
  return wider;
}

export function firstHunks(before: string, after: string, most: number): Hunk[] {
  const hunks: Hunk[] = [];
  for (const hunk of hunksOf(before, after)) if (hunks.push(hunk) === most) break;
  return hunks;
}
